from django.apps import AppConfig


class LabelSetsConfig(AppConfig):
    name = "webapp.labelsets"

    def ready(self) -> None:
        from webapp.jobs.runner import register

        register("label-set-run", "webapp.labelsets.training.train", queue="training")
        register("predict-spans", "webapp.labelsets.predicting.predict", queue="training")
