from django.apps import AppConfig


class ReportsConfig(AppConfig):
    name = "webapp.reports"

    def ready(self) -> None:
        from webapp.jobs.runner import register

        register("summarise", "webapp.reports.summaries.summarise_waiting", "Bring the reports up to date")
