"""Bring a model in from a folder or a zip, whether it is a bundle or NeuralLib's."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

from ml.domain.errors import InputError
from ml.formats.files import archive
from ml.formats.files.damage import damage_named
from ml.hub import bundle, neurallib
from ml.hub.description import CARD, DESCRIPTION, WEIGHTS, card_markdown


def import_bundle(source: Path, out: Path, rate_hz: float | None = None) -> dict[str, Any]:
    """Check the model whole, write it to `out` as a bundle, and give its description."""
    if not source.exists():
        raise InputError(f"There is no file or folder '{source}'.")
    with tempfile.TemporaryDirectory() as scratch:
        if source.is_file():
            with damage_named("zip"):
                files = archive.unpack(source, Path(scratch))
        else:
            files = list(source.iterdir())
        folders = {file.parent for file in files if file.name in (DESCRIPTION, neurallib.WEIGHTS)}
        if len(folders) != 1:
            raise InputError(
                f"One model is needed, with its {DESCRIPTION} or NeuralLib's {neurallib.WEIGHTS}; found {len(folders)}."
            )
        (folder,) = folders
        if not (folder / DESCRIPTION).exists():
            return neurallib.convert(folder, out, rate_hz)
        description = bundle.read(folder)[1]
        out.mkdir(parents=True, exist_ok=True)
        for name in (WEIGHTS, DESCRIPTION):
            shutil.copyfile(folder / name, out / name)
        (out / CARD).write_text(card_markdown(description), encoding="utf-8")
        return description
