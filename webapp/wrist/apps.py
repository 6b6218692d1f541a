from django.apps import AppConfig


class WristConfig(AppConfig):
    name = "webapp.wrist"

    def ready(self) -> None:
        from webapp.jobs.runner import register

        register("wrist-run", "webapp.learning.training.train", "Train a wrist model", queue="training")
