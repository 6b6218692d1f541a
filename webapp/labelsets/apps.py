from django.apps import AppConfig


class LabelSetsConfig(AppConfig):
    name = "webapp.labelsets"

    def ready(self) -> None:
        from webapp.jobs.runner import register

        register("label-set-run", "webapp.labelsets.training.train", "Train a label set's classifier", queue="training")
        register(
            "predict-spans", "webapp.labelsets.predicting.predict", "Predict a label set's spans", queue="training"
        )
