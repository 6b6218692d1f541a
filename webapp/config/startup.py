"""Start Django from outside it."""

import logging


def setup() -> None:
    import django

    # It chooses the settings, and configures the application through which jobs are sent.
    import webapp.config.celery  # noqa: F401

    logging.captureWarnings(True)  # so that they too are written without what they quote
    django.setup()


def manage(argv: list[str]) -> None:
    from django.core.management import execute_from_command_line

    setup()
    execute_from_command_line(argv)
