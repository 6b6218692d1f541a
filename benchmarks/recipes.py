"""The published GRU models, trained by their recipes and scored by `published_denoising` and as in `noise_types`.

That takes about two hours, unless `--model` names a folder that holds both already, each under its recipe's name.
"""

import tempfile
from pathlib import Path

import numpy as np

import shiftbeat
from benchmarks import noise_types, published_denoising
from benchmarks.table import Rows
from ml.datasets.noisy_ecg import RATE_HZ
from ml.hub import bundle
from ml.hub.description import DESCRIPTION, read_description
from ml.signal.arrays import Floats


def _denoiser_scores(folder: Path) -> str:
    headings, figures = published_denoising.measure(folder)
    return "; ".join(f"{name}: {figure}" for name, figure in zip(headings[1:], figures[1:], strict=True))


def classifier_scores(folder: Path) -> str:
    classifier = bundle.load_sequence(folder)

    def found(x: Floats) -> Floats:
        is_present = classifier.predict(x, RATE_HZ)[1] >= classifier.contract.thresholds
        return np.repeat(is_present.T, len(x) // len(is_present), axis=1).astype(float)

    loud, faint = (" / ".join(noise_types.f1_by_type(found, with_offset=offset)) for offset in (True, False))
    return f"F1 of MA / EM / BW: {loud}; in fainter noise: {faint}"


def measure(model: Path | None) -> Rows:
    rows = [["", "Parameters", "Steps", "CPU minutes", "Scores"]]
    with tempfile.TemporaryDirectory() as name:
        for recipe, scores in (("gru-denoiser", _denoiser_scores), ("gru-noise-classifier", classifier_scores)):
            folder = (model or Path(name)) / recipe
            made = read_description(folder) if (folder / DESCRIPTION).exists() else shiftbeat.train(recipe, folder)
            training = made["training"]
            sizes = [f"{made['parameters']:,}", f"{training['steps']:,}", f"{training['cpu_s'] / 60:.0f}"]
            rows.append([f"`{recipe}`", *sizes, scores(folder)])
    return rows
