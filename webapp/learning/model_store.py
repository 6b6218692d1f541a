"""The installation's models: a row each, and a bundle under `models/<version>/` in the data folder."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from django.conf import settings

from ml.hub.description import FILES, FRONT_END, read_description, shipped_folder, write_built_in
from ml.models.registry import IN_ANALYSIS, KINDS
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
    """Store a bundle that has been checked. One that is here already keeps its row, and so its lineage."""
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
                if not target.exists():  # otherwise another process has just stored the same
                    raise
            flush(_root())
    parent = ModelVersion.objects.filter(version=str(description.get("parent"))).first()
    defaults = {"origin": origin, "parent": parent, "description": description}
    return ModelVersion.objects.get_or_create(version=description["version"], defaults=defaults)[0]


@cache
def shipped_version(purpose: str) -> str:
    rule = KINDS[purpose].rule
    return rule.name if rule else read_description(shipped_folder(purpose))["version"]


def shipped(purpose: str = FRONT_END) -> ModelVersion:
    """A kind's default: the model that ships for it, or its rule."""
    if known := ModelVersion.objects.filter(version=shipped_version(purpose)).first():
        return known
    kind = KINDS[purpose]
    if not kind.rule:
        return add(shipped_folder(purpose), Origin.SHIPPED)
    with scratch() as draft:
        write_built_in(draft, kind.rule.name, kind.rule.notes, purpose if kind.depth else None)
        return add(draft, Origin.SHIPPED)


def all_shipped() -> list[ModelVersion]:
    return [shipped(purpose) for purpose in IN_ANALYSIS]
