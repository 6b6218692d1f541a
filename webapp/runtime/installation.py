"""Open an installation, for a command that works on one."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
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


def leave_any_real_service() -> None:
    """Forget the settings that lead to a real installation's database, broker or login."""
    for name in ("DATABASE_URL", "REDIS_URL", "SHIFTBEAT_HTTPS", "SHIFTBEAT_REQUIRE_TOTP", "SHIFTBEAT_OIDC_ISSUER"):
        os.environ.pop(name, None)


@contextmanager
def scratch_installation() -> Iterator[None]:
    """An empty one, with no server, that is gone afterwards. A process can open only one."""
    leave_any_real_service()
    mask = os.umask(0o077)
    with tempfile.TemporaryDirectory(prefix="shiftbeat-") as folder:
        open_installation(Path(folder), migrate=True)
        os.umask(mask)
        yield
