"""Signal-to-noise ratio after denoising, in dB, on the stress set: mean over records (and the worst record)."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

import shiftbeat
from benchmarks import peers
from benchmarks.table import Rows
from ml.datasets import public
from ml.signal.arrays import Floats
from ml.signal.filters import band_pass
from ml.signal.scoring import snr_db

INPUTS = {"From 0 dB": "p0", "From -6 dB": "m6", "Clean in": "clean"}


Denoiser = Callable[[Floats, float], Floats]


def front_end(model: Path | None) -> Denoiser:
    return lambda x, hz: np.asarray(shiftbeat.analyze_signal(x, hz, model=model, denoised=True).denoised)


def ratios_db(denoise: Denoiser) -> list[list[float]]:
    """For each of `INPUTS`, each record's."""

    def ratio_db(record: str, suffix: str) -> float:
        leads, rate_hz = public.read_leads("stress", f"{record}_{suffix}")
        return snr_db(denoise(leads[0], rate_hz), public.read_leads("stress", f"{record}_clean")[0][0])

    return [[ratio_db(record, suffix) for record in public.DS2] for suffix in INPUTS.values()]


def measure(model: Path | None) -> Rows:
    denoisers: dict[str, Denoiser] = {
        "Shiftbeat": front_end(model),
        peers.NEUROKIT: peers.neurokit_clean,
        "Band-pass 0.5-40 Hz": lambda x, hz: band_pass(x, 0.5, 40, hz),
    }
    rows = [
        [name, *(f"{np.mean(ratios):.1f} ({min(ratios):.1f})" for ratios in ratios_db(denoise))]
        for name, denoise in denoisers.items()
    ]
    return [["", *INPUTS], *rows]
