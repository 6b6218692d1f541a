"""Ten-second MIT-BIH clips with recorded noise, mixed as Dias et al. 2024 describe."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ml.datasets import public
from ml.domain.analysis import NOISE_TYPES
from ml.signal.arrays import Bools, Floats
from ml.signal.filters import high_pass

RATE_HZ = public.NOISE_RATE_HZ
LEVELS_DB = (0, 5, 7, 10)
_N = 10 * RATE_HZ


@dataclass(frozen=True)
class NoisyClip:
    record: str
    clean: Floats
    noisy: Floats
    types: Bools
    """(noise type, sample)."""
    beats_s: Floats


def noisy_clips(records: list[str], part: str, every: int = 3, *, with_offset: bool = True) -> Iterator[NoisyClip]:
    """Each type has an even chance in a clip: MA and EM for 2-6 s, BW throughout.

    The published levels are against the signal scaled to [0, 1], whose offset counts as power. Against the
    zero-mean signal (`with_offset=False`) the same decibels give fainter noise.
    """
    rng = np.random.default_rng(0)
    noises = [public.read_noise(kind, part) for kind in NOISE_TYPES]
    for record in records:
        lead = high_pass(public.read_leads("mitdb", record)[0][0], 0.5, RATE_HZ, order=4)
        beats_s = public.read_marks("mitdb", record).beats_s
        for start in range(0, 180 * _N, every * _N):
            clean = lead[start : start + _N]
            noisy, types = clean.copy(), np.zeros((len(NOISE_TYPES), _N), dtype=bool)
            size = np.sqrt(np.mean((clean - clean.min()) ** 2)) if with_offset else clean.std()
            for index in np.flatnonzero(rng.random(len(NOISE_TYPES)) < 0.5):
                length = _N if NOISE_TYPES[index] == "bw" else int(rng.uniform(2, 6) * RATE_HZ)
                at, source = rng.integers(_N - length + 1), rng.integers(noises[index].shape[1] - length)
                noise = noises[index][rng.integers(2), source : source + length]
                noisy[at : at + length] += (
                    (noise - noise.mean()) / noise.std() * size * 10 ** (-rng.choice(LEVELS_DB) / 20)
                )
                types[index, at : at + length] = True
            yield NoisyClip(record, clean, noisy, types, beats_s - start / RATE_HZ)
