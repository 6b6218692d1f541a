"""A backup is one zip: `backup.json`, a dump of each table, and the files that its rows name.

It can be taken while the service runs, since a file is whole before a row names it. Only compacting changes one
afterwards, and it waits for the backup.
"""

import json
import os
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import IO

from django.apps.registry import Apps
from django.utils import timezone

from ml.domain.errors import InputError
from webapp.common import sqlite
from webapp.operations import dump
from webapp.operations.inventory import Inventory, entries, files_held, files_under, root
from webapp.recordings.store import flush
from webapp.workforce import erasure_list

FORMAT_VERSION = 1
MANIFEST, TABLES, FILES = "backup.json", "database/", "files/"


@dataclass(frozen=True)
class Taken:
    n_recordings: int
    n_models: int
    lacking: list[str]
    """What the database names and the data folder did not hold."""


def _add_rows(archive: zipfile.ZipFile, apps: Apps) -> dict[str, int]:
    for table, model in dump.tables(apps).items():
        with archive.open(f"{TABLES}{table}.jsonl", "w", force_zip64=True) as member:
            member.writelines(dump.lines_of(model))
    return {table: dump.last_id(model) for table, model in dump.tables(apps).items()}


def add_folder(archive: zipfile.ZipFile, folder: Path) -> bool:
    """Whether there was something, and none of it vanished."""
    paths = list(files_under(folder))
    try:
        for path in paths:
            # Samples are compressed already or hardly can be, and trying would take ten times as long.
            method = (
                zipfile.ZIP_STORED if path.suffix in (".flac", ".npy", ".h5", ".safetensors") else zipfile.ZIP_DEFLATED
            )
            archive.write(path, FILES + path.relative_to(root()).as_posix(), method)
    except FileNotFoundError:
        return False
    return bool(paths)


def new_zip(target: Path | IO[bytes]) -> zipfile.ZipFile:
    return zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False)


def write(archive: zipfile.ZipFile, keep: Callable[[Path], bool] | None) -> Taken:
    """The rows and the manifest. `keep` saves one folder of files, and says whether that was whole."""
    if not sqlite.is_whole():
        raise InputError("The database is damaged, so no backup was taken. Restore the last good one.")
    with dump.snapshot():
        migrations = dump.applied_migrations()
        if not migrations:
            raise InputError(f"There is no installation to back up in {root()}.")
        dump.check_known(migrations, "This database")
        apps = dump.apps_at(migrations)
        last_ids, named, taken_at = _add_rows(archive, apps), Inventory.of(apps), timezone.now()
    folders = {
        f"recording {pk}": list(filter(named.names, entries(root("recordings", key))))
        for key, pk in named.recordings.items()
    } | {f"model {name}": [root("models", name)] for name in sorted(named.models)}
    with files_held():
        lacking = [owner for owner, own in folders.items() if keep and not (own and all(list(map(keep, own))))]
    deleted = set(named.recordings.values()) - set(Inventory.of(apps).recordings.values())
    manifest = {
        "format_version": FORMAT_VERSION,
        "release": version("shiftbeat"),
        "taken_at": taken_at.isoformat(),
        "migrations": migrations,
        "last_ids": last_ids,
        "has_files": keep is not None,
        "recordings_deleted_meanwhile": sorted(deleted),
    }
    archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    gone = {f"recording {pk}" for pk in deleted}
    return Taken(
        len(named.recordings) - len(deleted), len(named.models), [owner for owner in lacking if owner not in gone]
    )


@contextmanager
def appearing(target: Path) -> Iterator[Path]:
    """Where to write a file that takes this name only once it is whole, and on the disk."""
    partial = target.with_name(f"{target.name}.{os.getpid()}.partial")
    try:
        yield partial
        flush(partial)
        partial.rename(target)
        flush(target.parent)
    finally:
        partial.unlink(missing_ok=True)


def take(target: Path, *, with_files: bool = True) -> Taken:
    if target.exists():
        raise InputError(f"{target} exists already. Give the backup a name of its own.")
    try:
        with appearing(target) as partial, new_zip(partial) as archive:
            taken = write(archive, (lambda folder: add_folder(archive, folder)) if with_files else None)
        if with_files:
            erasure_list.keep_beside(target.parent)
    except OSError as error:
        raise InputError(f"The backup cannot be written to {target}: {error.strerror}.") from error
    return taken
