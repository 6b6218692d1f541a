"""Noise-type F1 in %, per sample, on 1,320 ten-second DS2 clips with noise from the last 6 minutes of `nstdb`."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

import shiftbeat
from benchmarks.table import Rows
from ml.datasets import public
from ml.datasets.noisy_ecg import RATE_HZ, noisy_clips
from ml.domain.analysis import NOISE_TYPES
from ml.signal.arrays import Floats
from ml.signal.scoring import Counts


def front_end_chances(samples: Floats, model: Path | None) -> Floats:
    quality = shiftbeat.analyze_signal(samples, RATE_HZ, model=model).quality
    return np.repeat([quality[kind] for kind in NOISE_TYPES], RATE_HZ, axis=1)


def f1_by_type(chances: Callable[[Floats], Floats], *, with_offset: bool = True) -> list[str]:
    """`chances` gives (noise type, sample) for a clip."""
    clips = list(noisy_clips(public.DS2, "test", with_offset=with_offset))
    pairs = zip(np.hstack([c.types for c in clips]), np.hstack([chances(c.noisy) >= 0.5 for c in clips]), strict=True)
    return [
        f"{Counts(np.sum(true & found), np.sum(~true & found), np.sum(true & ~found)).f1:.1f}" for true, found in pairs
    ]


def measure(model: Path | None) -> Rows:
    levels = {"the signal scaled to [0, 1], as published": True, "the zero-mean signal (fainter noise)": False}
    rows = [
        [name, *f1_by_type(lambda x: front_end_chances(x, model), with_offset=offset)]
        for name, offset in levels.items()
    ]
    return [["Noise at 0, 5, 7 or 10 dB below", "MA", "EM", "BW"], *rows]
