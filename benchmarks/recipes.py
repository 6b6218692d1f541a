"""The published GRU models, trained by their recipes for a few minutes, beside the shipped network."""

import tempfile
import time
from pathlib import Path

import numpy as np

import shiftbeat
from benchmarks import denoising, noise_types
from benchmarks.table import Rows
from ml.datasets.noisy_ecg import RATE_HZ
from ml.hub import bundle
from ml.hub.description import SHIPPED, read_description
from ml.signal.arrays import Floats


def _cost(folder: Path, began: float | None = None) -> list[str]:
    description = read_description(folder)
    minutes = f", {(time.perf_counter() - began) / 60:.1f} min" if began else ""
    return [f"{description['parameters']:,}", f"{description['training']['steps']:,} steps{minutes}"]


def measure(model: Path | None) -> Rows:
    rows = [["", "Parameters", "Budget", "Denoised dB: from 0 / from -6 / clean in", "Noise-type F1: MA / EM / BW"]]

    def ratios(denoise: denoising.Denoiser) -> str:
        return " / ".join(f"{np.mean(ratios):.1f}" for ratios in denoising.ratios_db(denoise))

    with tempfile.TemporaryDirectory() as name:
        folder, began = Path(name) / "denoiser", time.perf_counter()
        shiftbeat.train("gru-denoiser", folder)
        rows.append(
            [
                "`gru-denoiser`",
                *_cost(folder, began),
                ratios(lambda x, hz: shiftbeat.predict(folder, x, hz)[1][:, 0]),
                "",
            ]
        )

        folder, began = Path(name) / "classifier", time.perf_counter()
        shiftbeat.train("gru-noise-classifier", folder)
        cost, classifier = _cost(folder, began), bundle.load_sequence(folder)

    def chances(x: Floats) -> Floats:
        outputs = classifier.predict(x, RATE_HZ)[1]
        return np.repeat(outputs.T, len(x) // len(outputs), axis=1)

    rows.append(["`gru-noise-classifier`", *cost, "", " / ".join(noise_types.f1_by_type(chances))])
    types = " / ".join(noise_types.f1_by_type(lambda x: noise_types.front_end_chances(x, model)))
    return [*rows, ["Shipped network", *_cost(model or SHIPPED), ratios(denoising.front_end(model)), types]]
