"""A simulated bed ballistocardiogram with held breath. It tests the code, and says nothing of real beds."""

import numpy as np

from ml.domain.recording import Channel
from ml.signal import spans
from ml.signal.arrays import Floats

RATE_HZ = 100
_WAVES = ((-0.16, 0.25), (-0.08, -0.6), (0, 1), (0.09, -0.7), (0.18, 0.3))
"""H, I, J, K and L: the time from J, and the height."""


def simulate_bed(seconds: int, seed: int, noise: float = 0.5) -> tuple[list[Channel], Floats]:
    """Five sensors, of which one is a copy and one a mirror image; and the spans of held breath, 30 s in each minute.

    Breathing moves the baseline, the rate and the beats' size. With the breath held, the K and L waves shrink.
    """
    rng, times_s = np.random.default_rng(seed), np.arange(seconds * RATE_HZ) / RATE_HZ
    held_s = np.array([(start, min(start + 30, seconds)) for start in range(30, seconds, 60)], dtype=float)
    is_held = spans.inside_in_order(times_s, held_s)
    breath = np.sin(2 * np.pi * rng.uniform(0.2, 0.3) * times_s) * ~is_held
    beats = np.cumsum(rng.uniform(55, 80) + 3 * breath) / 60 / RATE_HZ
    beats_s = np.interp(np.arange(1, beats[-1]), beats, times_s)
    from_beat_s = (times_s - beats_s[spans.nearest(beats_s, times_s)[0]]) * rng.uniform(0.9, 1.1)
    x = sum(
        height
        * rng.uniform(0.9, 1.1)
        * np.where(is_held & (at_s > 0), 0.55, 1)
        * np.exp(-((from_beat_s - at_s) ** 2) / 0.0018)
        for at_s, height in _WAVES
    )
    x = x * (1 + 0.2 * breath) + 0.3 * breath
    sensors = [gain * x + noise * rng.standard_normal(len(times_s)) for gain in (1, 0.8, -0.9)]
    sensors += [sensors[0], -sensors[1]]
    return [Channel.of(f"BCG {i}", x.astype(np.float32), RATE_HZ) for i, x in enumerate(sensors, 1)], held_s
