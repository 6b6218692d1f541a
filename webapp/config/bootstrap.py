"""Start Django from outside it."""

import os
from pathlib import Path


def choose_settings() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "webapp.config.settings")


def setup() -> None:
    import django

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
    if migrate:
        from django.core.management import call_command

        call_command("migrate", interactive=False, verbosity=0)


def manage(argv: list[str]) -> None:
    from django.core.management import execute_from_command_line

    setup()
    execute_from_command_line(argv)
