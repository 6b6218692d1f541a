"""Signal-to-noise ratio after denoising, in dB, on the stress set: mean over records (and the worst record)."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

import shiftbeat
from benchmarks import peers
from benchmarks.table import Rows
from ml.arrays import Floats
from ml.datasets import public
from ml.signal.filters import band_pass
from ml.tasks.scoring import snr_db

INPUTS = {"From 0 dB": "p0", "From -6 dB": "m6", "Clean in": "clean"}


def measure(model: Path | None) -> Rows:
    denoisers: dict[str, Callable[[Floats, float], Floats]] = {
        "Shiftbeat": lambda x, hz: np.asarray(shiftbeat.analyze_signal(x, hz, model=model, denoised=True).denoised),
        peers.NEUROKIT: peers.neurokit_clean,
        "Band-pass 0.5-40 Hz": lambda x, hz: band_pass(x, 0.5, 40, hz),
    }
    rows = [["", *INPUTS], *([name] for name in denoisers)]
    clean = [public.read_leads("stress", f"{name}_clean")[0][0] for name in public.DS2]
    for suffix in INPUTS.values():
        noisy = [public.read_leads("stress", f"{name}_{suffix}") for name in public.DS2]
        for row, denoise in zip(rows[1:], denoisers.values(), strict=True):
            ratios = [snr_db(denoise(leads[0], hz), truth) for (leads, hz), truth in zip(noisy, clean, strict=True)]
            row.append(f"{np.mean(ratios):.1f} ({min(ratios):.1f})")
    return rows
