"""Simulated ECG of many shapes, which stands in for the public data while a model is fine-tuned."""

import numpy as np

from ml.signal.arrays import Floats
from ml.signal.conditioning import RATE_HZ
from ml.signal.filters import resample
from ml.simulation import simulated_noise

_DRAWN_AT_HZ = 3 * RATE_HZ
_SIMULATORS = (simulated_noise.muscle, simulated_noise.motion, simulated_noise.wander)


def _complex(rng: np.random.Generator, times_s: Floats, *, wide: bool, rr_s: float) -> Floats:
    """One beat about time 0, where its largest wave lies."""
    width_s, pace = rng.uniform(0.02, 0.04) if wide else rng.uniform(0.008, 0.016), min(rr_s, 1.1) ** 0.5
    waves = [
        (0 if wide else rng.normal(0.08, 0.08), -rng.uniform(0.12, 0.26) * pace, rng.uniform(0.015, 0.03)),
        (-0.8 * rng.random() ** 3, -2.5 * width_s, width_s * rng.uniform(0.6, 1.1)),
        (1, 0, width_s),
        (-0.9 * rng.random() ** 2, 2.5 * width_s, width_s * rng.uniform(0.7, 1.4)),
        (rng.normal(0, 0.06), 0.14 * pace, 0.06 * pace),
        (rng.normal(-0.4 if wide else 0.1, 0.3), rng.uniform(0.24, 0.34) * pace, rng.uniform(0.035, 0.07) * pace),
    ]
    shape = np.sum([height * np.exp(-0.5 * ((times_s - at_s) / wide_s) ** 2) for height, at_s, wide_s in waves], axis=0)
    return shape * rng.choice([-1, 1]) * (rng.uniform(0.5, 2.2) if wide else 1)


def noise_like(rng: np.random.Generator, n: int) -> Floats:
    """A mix of the three types at the internal rate, of about unit variance."""
    shares = np.sqrt(rng.dirichlet([0.7] * 3))
    return np.sum(
        [share * simulate(rng, n, RATE_HZ) for share, simulate in zip(shares, _SIMULATORS, strict=True)], axis=0
    )


def simulated_clip(rng: np.random.Generator, n: int, *, may_lack_heart: bool = True) -> tuple[Floats, Floats]:
    """`n` samples at the internal rate, and their beats: any rate, regular or not, with ectopic beats and noise."""
    if may_lack_heart and rng.random() < 0.08:
        return noise_like(rng, n).astype(np.float32), np.empty(0)
    rr_s = float(np.exp(rng.uniform(np.log(0.36), np.log(1.5))))
    steps_s = rr_s * np.exp(rng.normal(0, rng.choice([0.03, 0.2], p=[0.8, 0.2]), int(2 * n / RATE_HZ / rr_s) + 2))
    is_ectopic = rng.random(len(steps_s)) < rng.choice([0, 0.2])
    beats_s = np.cumsum(steps_s.clip(0.3)) - rr_s - is_ectopic * np.clip(0.35 * steps_s, 0, steps_s.clip(0.3) - 0.29)
    offsets = np.arange(-_DRAWN_AT_HZ // 2, 2 * _DRAWN_AT_HZ // 3)
    shapes = [_complex(rng, offsets / _DRAWN_AT_HZ, wide=wide, rr_s=rr_s) for wide in (rng.random() < 0.12, True)]
    drawn = np.zeros(3 * n, dtype=np.float32)
    for beat_s, ectopic in zip(beats_s, is_ectopic.tolist(), strict=True):
        at = round(beat_s * _DRAWN_AT_HZ) + offsets
        within = (at >= 0) & (at < len(drawn))
        drawn[at[within]] += shapes[ectopic][within] * rng.normal(1, 0.07)
    clean = resample(drawn, _DRAWN_AT_HZ, RATE_HZ, n)
    return (clean + noise_like(rng, n) * clean.std() * 10 ** (-rng.uniform(-4, 28) / 20)).astype(np.float32), beats_s
