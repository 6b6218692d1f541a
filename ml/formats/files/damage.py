"""Turn what a parser raises on a damaged file into an error for people."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager

from ml.domain.errors import InputError


@contextmanager
def damage_named(what: str) -> Iterator[None]:
    """The parsing libraries raise all kinds of errors on a damaged file, down to bare `Exception`."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EIO):
            raise
        detail = error.strerror if isinstance(error, OSError) else str(error)
        detail = re.sub(r"(?<!\S)/\S+/", "", detail or type(error).__name__)  # without the scratch folder
        raise InputError(f"The {what} is damaged or cut short ({detail[:200]}).") from error
