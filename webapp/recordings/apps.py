from django.apps import AppConfig


class RecordingsConfig(AppConfig):
    name = "webapp.recordings"

    def ready(self) -> None:
        from webapp.jobs.runner import register

        register("analyse", "webapp.recordings.analysing.analyse_recording", "Analyse")
