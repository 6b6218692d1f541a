"""Erasures and withdrawals of consent, kept outside the database, so that restoring a backup does not undo them.

The list lies in the data folder and beside every backup. A person's *mark* is a hash that only a database with them in
it can match. An erasure's line is the mark, followed by the keys of their recordings. A withdrawal's is one word:
`<mark>/<purpose>/<seconds since 1970>`.
"""

import hashlib
import logging
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from django.conf import settings

from webapp.workforce.models import ConsentChange, Subject

logger = logging.getLogger(__name__)

NAME = "shiftbeat-erasures.txt"
_PLACES = "backup-places.txt"


def mark_of(subject: Subject) -> str:
    """A number alone might be another person's, in another installation."""
    return hashlib.sha256(f"{subject.pk} {subject.created_at.timestamp():.6f}".encode()).hexdigest()


def withdrawal_line(change: ConsentChange) -> str:
    return f"{mark_of(change.subject)}/{change.purpose}/{int(change.at.timestamp() * 1000) / 1000:.3f}"


def _lines(path: Path) -> list[str]:
    with suppress(FileNotFoundError, NotADirectoryError):
        return list(filter(None, path.read_text(encoding="utf-8", errors="surrogateescape").splitlines()))
    return []


def _extend(path: Path, lines: Iterable[str]) -> None:
    known = set(_lines(path))
    with path.open("a", encoding="utf-8", errors="surrogateescape") as file:
        # Each begins with a line break, so that a line that a crash cut short spoils no other.
        file.write("".join(f"\n{line}" for line in dict.fromkeys(lines) if line not in known))
        file.flush()
        os.fsync(file.fileno())


def read(folder: Path | None = None) -> list[str]:
    """By default, that of the data folder."""
    return _lines(Path(folder or settings.DATA_DIR, NAME))


def words() -> set[str]:
    """The marks of the erased, and the keys of their recordings."""
    return {word for line in read() for word in line.split()}


def withdrawals() -> dict[tuple[str, str], float]:
    """For a mark and a purpose, the time of the last one."""
    found = (re.fullmatch(r"(\w+)/(\w+)/(\d+\.\d{3})", line) for line in sorted(read()))
    return {(parts[1], parts[2]): float(parts[3]) for parts in found if parts}


def add(lines: Iterable[str]) -> None:
    """A folder of backups that is out of reach now gets them with its next backup."""
    _extend(Path(settings.DATA_DIR, NAME), lines)
    for place in _lines(Path(settings.DATA_DIR, _PLACES)):
        try:
            _extend(Path(place, NAME), read())
        except OSError:
            logger.warning("The list of erasures could not be written beside the backups in one of their folders.")


def keep_beside(folder: Path) -> None:
    """Of a folder that backups go to, from now on."""
    _extend(folder / NAME, read())
    _extend(Path(settings.DATA_DIR, _PLACES), [str(folder)])
