"""Noise-type F1 in %, per sample, on 1,320 ten-second DS2 clips with noise from the last 6 minutes of `nstdb`."""

from pathlib import Path

import numpy as np

import shiftbeat
from benchmarks.table import Rows
from ml.analysis import NOISE_TYPES
from ml.arrays import Bools, Floats
from ml.datasets import public
from ml.signal.filters import high_pass
from ml.tasks.scoring import Counts

CLIP_S = 10
CLIPS_PER_RECORD = 60
LEVELS_DB = (0, 5, 7, 10)


def truths_and_chances(records: list[str], part: str, model: Path | None, *, with_offset: bool) -> tuple[Bools, Floats]:
    """(noise type, sample). A clip gets any of the eight combinations: MA and EM for 2-6 s, BW throughout."""
    rng = np.random.default_rng(0)
    rate = public.NOISE_RATE_HZ
    n = CLIP_S * rate
    noises = [public.read_noise(kind, part) for kind in NOISE_TYPES]
    truths, chances = [], []
    for record in records:
        lead = high_pass(public.read_leads("mitdb", record)[0][0], 0.5, rate, order=4)
        for clip in range(CLIPS_PER_RECORD):
            clean = lead[3 * clip * n : (3 * clip + 1) * n]
            noisy, truth = clean.copy(), np.zeros((len(NOISE_TYPES), n), dtype=bool)
            for index in np.flatnonzero(rng.random(len(NOISE_TYPES)) < 0.5):
                length = n if NOISE_TYPES[index] == "bw" else int(rng.uniform(2, 6) * rate)
                at, source = rng.integers(n - length + 1), rng.integers(noises[index].shape[1] - length)
                noise = noises[index][rng.integers(2), source : source + length]
                size = (np.sqrt(np.mean((clean - clean.min()) ** 2)) if with_offset else clean.std()) * 10 ** (
                    -rng.choice(LEVELS_DB) / 20
                )
                noisy[at : at + length] += (noise - noise.mean()) / noise.std() * size
                truth[index, at : at + length] = True
            quality = shiftbeat.analyze_signal(noisy, rate, model=model).quality
            truths.append(truth)
            chances.append(np.repeat([quality[kind] for kind in NOISE_TYPES], rate, axis=1))
    return np.hstack(truths), np.hstack(chances)


def measure(model: Path | None) -> Rows:
    rows = [["Noise at 0, 5, 7 or 10 dB below", "MA", "EM", "BW"]]
    for name, with_offset in (
        ("the signal scaled to [0, 1], as published", True),
        ("the zero-mean signal (fainter)", False),
    ):
        truths, chances = truths_and_chances(public.DS2, "test", model, with_offset=with_offset)
        pairs = zip(truths, chances >= 0.5, strict=True)
        counts = (Counts(np.sum(true & found), np.sum(~true & found), np.sum(true & ~found)) for true, found in pairs)
        rows.append([name, *(f"{each.f1:.1f}" for each in counts)])
    return rows
