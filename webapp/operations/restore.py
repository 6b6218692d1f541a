"""Bring a backup into an installation that holds nothing yet, on SQLite or PostgreSQL, and migrate it."""

import json
import shutil
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import Any

from django.core.management import call_command
from django.db import DatabaseError, connection

from ml.domain.errors import InputError
from webapp.operations import backup_folder, dump
from webapp.operations.backup import FILES, FORMAT_VERSION, MANIFEST, TABLES
from webapp.operations.inventory import root
from webapp.privacy import erasure
from webapp.recordings import services, store
from webapp.recordings.models import Recording
from webapp.workforce import erasure_list


def _manifest(archive: zipfile.ZipFile) -> dict[str, Any]:
    if MANIFEST not in archive.namelist():
        raise InputError("This zip is no backup of Shiftbeat.")
    manifest = json.loads(archive.read(MANIFEST))
    if manifest["format_version"] > FORMAT_VERSION:
        raise InputError(f"This backup is of format {manifest['format_version']}, which needs a newer release.")
    return manifest


def _check_empty(migrations: dump.Migrations) -> None:
    """A restore that broke off leaves tables and no user, and may be run again."""
    if not (applied := dump.applied_migrations()) and not connection.introspection.table_names():
        return
    has_users = "accounts_user" in connection.introspection.table_names() and _count("accounts_user")
    if has_users or not set(applied) <= set(migrations):
        raise InputError(
            "The database is in use already, and a restore overwrites nothing. Restore into a new data folder "
            "(--data), or with DATABASE_URL naming an empty database."
        )


def _count(table: str) -> int:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT COUNT(*) FROM {table}")
        return cursor.fetchone()[0]


def _target(member: zipfile.ZipInfo) -> Path:
    parts = PurePosixPath(member.filename).parts[1:]
    if len(parts) < 3 or parts[0] not in ("recordings", "models") or ".." in parts:
        raise InputError("This backup holds a file that belongs nowhere in a data folder.")
    return root(*parts)


def _unpack(archive: zipfile.ZipFile) -> None:
    """A file that is there already is left alone, so an installation can move to PostgreSQL in its own folder."""
    members = {_target(member): member for member in archive.infolist() if member.filename.startswith(FILES)}
    wanted = {
        path: member for path, member in members.items() if not path.is_file() or store.checksum(path) != member.CRC
    }
    needed, free = sum(member.file_size for member in wanted.values()), shutil.disk_usage(root()).free
    if needed > free:
        raise InputError(f"The backup needs {needed / 1e9:.1f} GB in {root()}, and {free / 1e9:.1f} GB are free.")
    for path, member in wanted.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(".partial")
        with archive.open(member) as source, partial.open("wb") as copy:
            shutil.copyfileobj(source, copy, 2**20)
        store.flush(partial)
        partial.replace(path)


def _dumps(archive: zipfile.ZipFile, tables: list[str]) -> Iterator[tuple[str, Iterator[bytes]]]:
    for table in tables:
        with archive.open(f"{TABLES}{table}.jsonl") as lines:
            yield table, iter(lines)


def _load(rows: zipfile.ZipFile, parts: Iterable[zipfile.ZipFile]) -> dict[str, Any]:
    manifest = _manifest(rows)
    migrations = [(app, name) for app, name in manifest["migrations"]]
    dump.check_known(migrations, "This backup")
    _check_empty(migrations)
    if not manifest["has_files"] and not root("backups").is_dir():
        raise InputError("This backup holds the database alone. Restore it in the data folder that it came from.")
    for archive in chain([rows], parts):
        _unpack(archive)
    dump.load(migrations, _dumps(rows, list(manifest["last_ids"])), manifest["last_ids"])
    return manifest


def _load_encrypted(source: Path, key_file: Path | None) -> dict[str, Any]:
    """`source` is a folder of backups, for its last good one, or one of the files in its `backups`."""
    folder = source if source.is_dir() else source.parent.parent
    names = backup_folder.names_in(folder, ".good") or backup_folder.names_in(folder)
    if not names:
        raise InputError(f"{folder} holds no backup.")
    if key_file is None and not root(backup_folder.KEY).exists():
        raise InputError(f"These backups are encrypted. Give your copy of the file {backup_folder.KEY} with --key.")
    backups = backup_folder.BackupFolder(folder, backup_folder.read_key(key_file or root(backup_folder.KEY)))
    with backups.opened(names[-1] if source.is_dir() else source.name.removesuffix(".zip.age")) as (rows, parts):
        manifest = _load(rows, backups.each_part(parts))
    backup_folder.keep_key(backups.key)
    return manifest


@dataclass(frozen=True)
class Restored:
    taken_at: str
    n_erased_again: int | None
    """None if no list of erasures was found."""
    n_withdrawn_again: int


def restore(source: Path, key_file: Path | None = None, erasures_in: Sequence[Path] = ()) -> Restored:
    """What a list of erasures holds is done again. Lists are looked for beside the backup and in these folders."""
    is_encrypted = source.is_dir() or source.suffix == ".age"
    beside = source if source.is_dir() else source.parent.parent if is_encrypted else source.parent
    lists = [folder for folder in (root(), beside, *erasures_in) if (folder / erasure_list.NAME).is_file()]
    if lists:  # first, so that the scheduler finishes the erasing if the restore breaks off
        erasure_list.add(line for folder in lists for line in erasure_list.read(folder))
    try:
        if is_encrypted:
            manifest = _load_encrypted(source, key_file)
        else:
            with zipfile.ZipFile(source) as archive:
                manifest = _load(archive, [])
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, json.JSONDecodeError) as error:
        raise InputError(f"{source} is damaged, or is no backup: {error}. No rows were restored.") from error
    except DatabaseError as error:
        raise InputError(
            f"The database refused the backup: {str(error).splitlines()[0]} No rows were restored."
        ) from error
    call_command("migrate", interactive=False, verbosity=0)
    for recording in Recording.objects.filter(pk__in=manifest["recordings_deleted_meanwhile"]):
        services.delete(recording)
    return Restored(manifest["taken_at"], erasure.erase_again() if lists else None, erasure.withdraw_again())
