"""Open an installation, for a command that works on one."""

import os
from pathlib import Path

from ml.domain.errors import InputError
from webapp.config.startup import setup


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
