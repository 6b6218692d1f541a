"""The installation's models: a row each, and a bundle under `models/<version>/` in the data folder."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from django.conf import settings

from ml.hub.description import FILES, FRONT_END, PLACES, PULSE_RATE, read_description, shipped_folder, write_built_in
from ml.pulse import tracker
from webapp.learning.models import ModelVersion, Origin
from webapp.recordings.store import flush


def _root() -> Path:
    root = Path(settings.DATA_DIR) / "models"
    root.mkdir(exist_ok=True)
    return root


def folder_of(model: ModelVersion) -> Path:
    return _root() / model.version


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(dir=_root(), prefix=".draft-") as folder:
        yield Path(folder)


def add(source: Path, origin: str) -> ModelVersion:
    """Shelve a bundle that has been checked. One that is here already keeps its row, and so its lineage."""
    description = read_description(source)
    target = _root() / description["version"]
    if not target.exists():
        with scratch() as draft:
            (draft / "model").mkdir()
            for name in FILES:
                flush(shutil.copyfile(source / name, draft / "model" / name))
            try:
                (draft / "model").rename(target)
            except OSError:
                if not target.exists():  # otherwise another process has just shelved the same
                    raise
            flush(_root())
    parent = ModelVersion.objects.filter(version=str(description.get("parent"))).first()
    defaults = {"origin": origin, "parent": parent, "description": description}
    return ModelVersion.objects.get_or_create(version=description["version"], defaults=defaults)[0]


@cache
def shipped_description(purpose: str = FRONT_END) -> dict[str, Any]:
    return read_description(shipped_folder(purpose))


def built_in(name: str, notes: str, purpose: str | None = None) -> ModelVersion:
    if known := ModelVersion.objects.filter(version=name).first():
        return known
    with scratch() as draft:
        write_built_in(draft, name, notes, purpose)
        return add(draft, Origin.SHIPPED)


def shipped_version(purpose: str) -> str:
    return tracker.VERSION if purpose == PULSE_RATE else shipped_description(purpose)["version"]


def shipped(purpose: str = FRONT_END) -> ModelVersion:
    if purpose == PULSE_RATE:
        return built_in(tracker.VERSION, "It cancels the motion, and tracks the pulse's line in the spectrum.", purpose)
    known = ModelVersion.objects.filter(version=shipped_description(purpose)["version"]).first()
    return known or add(shipped_folder(purpose), Origin.SHIPPED)


def all_shipped() -> list[ModelVersion]:
    return [shipped(purpose) for purpose in PLACES]
