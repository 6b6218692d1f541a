from django.apps import AppConfig


class RecordingsConfig(AppConfig):
    name = "webapp.recordings"

    def ready(self) -> None:
        from webapp.jobs.api import guards
        from webapp.jobs.runner import register
        from webapp.recordings.results import may_see_job

        guards.append(may_see_job)
        register("analyse", "webapp.recordings.analysing.analyse_recording", "Analyse")
