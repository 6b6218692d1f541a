from django.apps import AppConfig


class LearningConfig(AppConfig):
    name = "webapp.learning"

    def ready(self) -> None:
        from webapp.jobs.runner import register

        register("train", "webapp.learning.training.train", "Fine-tune a model", queue="training")
        register("import-model", "webapp.learning.hub_jobs.import_model", "Import a model")
        register("try-model", "webapp.learning.hub_jobs.try_model", "Try a model")
