"""Find the files that are missing, damaged or orphaned. It changes nothing, and can run beside the service."""

import hashlib
import json
import shutil
import time
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from django.apps import apps

from ml.hub.description import FILES, WEIGHTS, read_description
from webapp.common import sqlite
from webapp.jobs.models import Job
from webapp.learning.models import ModelVersion
from webapp.operations.inventory import Inventory, entries, files_held, files_under, root
from webapp.recordings import duplicates, store, traces
from webapp.recordings.models import Analysis, Recording

MISSING, DAMAGED, ORPHANED = "missing", "damaged", "orphaned"
SETTLED_S = 3600
"""What is younger may still be being written."""


@dataclass(frozen=True)
class Fault:
    kind: str
    whose: str
    path: Path

    def __str__(self) -> str:
        return f"{self.kind.capitalize()}: {self.path.relative_to(root())} ({self.whose})"


def opens(path: Path) -> bool:
    """All that can be asked of a file from before there were checksums."""
    try:
        if path.suffix == ".npy":
            np.load(path, mmap_mode="r")
        elif path.suffix == ".json":
            json.loads(path.read_bytes())
        elif path.suffix == ".npz":
            with zipfile.ZipFile(path) as archive:
                return archive.testzip() is None
    except (ValueError, OSError, EOFError, zipfile.BadZipFile):
        return False
    return True


def of_part(folder: Path, needed: list[str], whose: str) -> Iterator[Fault]:
    if not folder.is_dir():
        yield Fault(MISSING, whose, folder)
        return
    listed = folder / store.CHECKSUMS
    sums = json.loads(listed.read_bytes()) if listed.is_file() and opens(listed) else {}
    for name in sorted({store.FORMAT, *(sums or needed), *(path.name for path in entries(folder))}):
        if not (path := folder / name).exists():
            yield Fault(MISSING, whose, path)
        elif not (store.checksum(path) == sums[name] if name in sums else opens(path)):
            yield Fault(DAMAGED, whose, path)


def _of_recording(recording: Recording, named: Inventory) -> Iterator[Fault]:
    whose, folder = f"recording {recording.pk}", root("recordings", str(recording.key))
    # An upload's own name may be a person's, and this output may end up in a log.
    if not all(path.is_file() for path in store.upload_paths(recording)):
        yield Fault(MISSING, f"a file of {whose}", folder / "upload")
    elif recording.fingerprint and duplicates.fingerprint(recording) != recording.fingerprint:
        yield Fault(DAMAGED, f"a file of {whose}", folder / "upload")
    parts: dict[str, list[str]] = {path.name: [] for path in entries(folder) if path.name in named.parts} | {
        str(signal.key): [
            traces.samples_file(folder / str(signal.key), f"channel-{i}").name for i in range(len(signal.channels))
        ]
        for signal in recording.signals.all()
    }
    for key in Analysis.objects.filter(signal__recording=recording).values_list("key", flat=True):
        parts[str(key)] = ["predictions.npz"]
    for name, needed in parts.items():
        yield from of_part(folder / name, needed, whose)


def _of_model(model: ModelVersion) -> Iterator[Fault]:
    whose, folder = f"model {model.version}", root("models", model.version)
    if lacking := [name for name in FILES if not (folder / name).is_file()]:
        yield from (Fault(MISSING, whose, folder / name) for name in lacking)
        return
    if hashlib.sha256((folder / WEIGHTS).read_bytes()).hexdigest() != model.description["weights_sha256"]:
        yield Fault(DAMAGED, whose, folder / WEIGHTS)
    try:
        read_description(folder)
    except ValueError:
        yield Fault(DAMAGED, whose, folder / "model.json")


def _is_settled(path: Path, age_s: float) -> bool:
    try:
        return all(time.time() - file.stat().st_mtime > age_s for file in (path, *files_under(path)))
    except FileNotFoundError:
        return False


def leftovers(age_s: float = SETTLED_S) -> list[Path]:
    """Of uploads that broke off. No row can come to name them."""
    awaited = {job.arguments.get("name") for job in Job.objects.filter(finished_at=None, kind="import-model")}
    return [path for path in entries(root("incoming")) if path.name not in awaited and _is_settled(path, age_s)]


def orphans(age_s: float = SETTLED_S) -> list[Fault]:
    found = {path: entries(path) for path in entries(root("recordings"))}
    models, named = entries(root("models")), Inventory.of(apps)  # the rows last: a file is there before its row
    paths = [path for path in models if path.name not in named.models]
    for folder, parts in found.items():
        paths += [part for part in parts if not named.names(part)] if folder.name in named.recordings else [folder]
    settled = [path for path in paths if _is_settled(path, age_s)]
    return [Fault(ORPHANED, "nothing names it", path) for path in settled + leftovers(age_s)]


def faults(age_s: float = SETTLED_S) -> Iterator[Fault]:
    if not sqlite.is_whole():
        yield Fault(DAMAGED, "the database", root("shiftbeat.sqlite3"))
    named = Inventory.of(apps)
    for pk in sorted(named.recordings.values()):
        rows = Recording.objects.filter(pk=pk)
        try:
            with files_held():
                found = [fault for recording in rows for fault in _of_recording(recording, named)]
        except FileNotFoundError:
            found = [Fault(MISSING, f"a file of recording {pk}", root("recordings"))]
        if found and rows.all().exists():  # unless it was deleted meanwhile
            yield from found
    for model in ModelVersion.objects.all():
        yield from _of_model(model)
    yield from orphans(age_s)


def remove(path: Path) -> None:
    shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
