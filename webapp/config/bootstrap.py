"""Start Django from outside it."""

import logging
import os
from pathlib import Path

from ml.errors import InputError


def choose_settings() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "webapp.config.settings")


def setup() -> None:
    import django

    logging.captureWarnings(True)  # so that they too are written without what they quote
    choose_settings()
    django.setup()
    import webapp.config.celery  # noqa: F401  (jobs are sent through the app that this configures)


def open_installation(data: Path | None, *, migrate: bool = False) -> None:
    """Start Django on a data folder, for a command."""
    if data:
        os.environ["SHIFTBEAT_DATA"] = str(data.expanduser().resolve())
    os.umask(0o077)
    os.environ["DJANGO_SETTINGS_MODULE"] = "webapp.config.settings"
    setup()
    from django.db import Error, connection

    try:
        connection.ensure_connection()
    except Error as error:
        raise InputError(f"The database cannot be reached: {' '.join(str(error).split())}") from error
    if migrate:
        from webapp.operations.upgrade import upgrade

        upgrade()


def manage(argv: list[str]) -> None:
    from django.core.management import execute_from_command_line

    setup()
    execute_from_command_line(argv)
