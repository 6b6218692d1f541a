"""The one folder that holds an installation's data and secrets."""

import hashlib
import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from ml.domain.errors import InputError

_LONGEST_SOCKET_PATH = 100


def default_folder(name: str) -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "shiftbeat" / name


def data_folder() -> Path:
    """The folder that `SHIFTBEAT_DATA` names, else the default. It is made if need be, and closed to others."""
    folder = Path(os.environ.get("SHIFTBEAT_DATA") or default_folder("data")).expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if folder.stat().st_mode & 0o077:
            folder.chmod(0o700)
        (folder / "incoming").mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"The data folder {folder} cannot be made, or made private: {error.strerror}.") from error
    return folder


def secret_key(folder: Path) -> str:
    path = folder / "secret-key"
    if not path.exists():
        # Linking publishes the whole key at once, and fails for all but the first of several starting processes.
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft:
            draft.write(secrets.token_urlsafe(48))
            draft.flush()
            os.fsync(draft.fileno())
            with suppress(FileExistsError):
                path.hardlink_to(draft.name)
    return path.read_text().strip()


def broker_socket(folder: Path) -> Path:
    """In the data folder, unless that path is too long for a socket or has characters that a URL would misread."""
    path = folder / "valkey.sock"
    if len(bytes(path)) <= _LONGEST_SOCKET_PATH and all(
        c.isascii() and (c.isalnum() or c in "/._-") for c in str(path)
    ):
        return path
    return Path("/tmp") / f"shiftbeat-{os.getuid()}-{hashlib.sha256(bytes(folder)).hexdigest()[:16]}" / "valkey.sock"
