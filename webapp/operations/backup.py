"""A backup is one zip: `backup.json`, a dump of each table, and the files that its rows name.

It can be taken while the service runs, since a file is whole before a row names it and never changes afterwards.
"""

import json
import os
import zipfile
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from django.apps.registry import Apps
from django.utils import timezone

from ml.domain.errors import InputError
from webapp.operations import dump
from webapp.operations.inventory import Inventory, entries, files_under, root
from webapp.recordings.store import flush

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


def _add_folders(archive: zipfile.ZipFile, folders: list[Path]) -> bool:
    """Whether there was something, and none of it vanished."""
    paths = [path for folder in folders for path in files_under(folder)]
    try:
        for path in paths:
            # Samples hardly compress, and trying would take ten times as long.
            method = zipfile.ZIP_STORED if path.suffix in (".npy", ".safetensors") else zipfile.ZIP_DEFLATED
            archive.write(path, FILES + path.relative_to(root()).as_posix(), method)
    except FileNotFoundError:
        return False
    return bool(paths)


def _write(archive: zipfile.ZipFile, with_files: bool) -> Taken:
    with dump.snapshot():
        migrations = dump.applied_migrations()
        if not migrations:
            raise InputError(f"There is no installation to back up in {root()}.")
        dump.check_known(migrations, "This database")
        apps = dump.apps_at(migrations)
        last_ids, named = _add_rows(archive, apps), Inventory.of(apps)
    lacking = []
    for key, pk in named.recordings.items() if with_files else ():
        if not _add_folders(archive, list(filter(named.names, entries(root("recordings", key))))):
            lacking.append(f"recording {pk}")
    for name in sorted(named.models) if with_files else ():
        if not _add_folders(archive, [root("models", name)]):
            lacking.append(f"model {name}")
    deleted = set(named.recordings.values()) - set(Inventory.of(apps).recordings.values())
    manifest = {
        "format_version": FORMAT_VERSION,
        "release": version("shiftbeat"),
        "taken_at": timezone.now().isoformat(),
        "migrations": migrations,
        "last_ids": last_ids,
        "has_files": with_files,
        "recordings_deleted_meanwhile": sorted(deleted),
    }
    archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    gone = {f"recording {pk}" for pk in deleted}
    return Taken(
        len(named.recordings) - len(deleted), len(named.models), [owner for owner in lacking if owner not in gone]
    )


def take(target: Path, *, with_files: bool = True) -> Taken:
    """The target appears only once it is whole."""
    if target.exists():
        raise InputError(f"{target} exists already. Give the backup a name of its own.")
    partial = target.with_name(f"{target.name}.{os.getpid()}.partial")
    try:
        with zipfile.ZipFile(partial, "x", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
            taken = _write(archive, with_files)
        flush(partial)
        partial.rename(target)
        flush(target.parent)
    except OSError as error:
        raise InputError(f"The backup cannot be written to {target}: {error.strerror}.") from error
    finally:
        partial.unlink(missing_ok=True)
    return taken
