from django.apps import AppConfig


class ReviewConfig(AppConfig):
    name = "webapp.review"

    def ready(self) -> None:
        from webapp.recordings import hooks
        from webapp.review.readings import LoggedCorrections

        hooks.corrections = LoggedCorrections()
