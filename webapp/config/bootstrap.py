"""Start Django from outside it."""

import os


def choose_settings() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "webapp.config.settings")


def setup() -> None:
    import django

    choose_settings()
    django.setup()
    import webapp.config.celery  # noqa: F401  (jobs are sent through the app that this configures)


def manage(argv: list[str]) -> None:
    from django.core.management import execute_from_command_line

    setup()
    execute_from_command_line(argv)
