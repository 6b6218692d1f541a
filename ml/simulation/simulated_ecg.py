"""A simulated ECG with known beats, for the demo, the tests and the speed benchmarks. No shipped weight saw it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ml.signal.arrays import Floats


@dataclass(frozen=True)
class Shape:
    """Heights of the waves in millivolts."""

    p: float = 0.12
    q: float = -0.1
    r: float = 1.1
    s: float = -0.25
    t: float = 0.3


def beat_times(
    rng: np.random.Generator, duration_s: float, bpm: float | Callable[[float], float], variability: float = 0.03
) -> Floats:
    """Beats at a steady or changing rate, varied by breathing, by a slower wave and by chance."""
    times_s, now_s = [], 0.4
    while now_s < duration_s:
        times_s.append(now_s)
        rr_s = 60 / (bpm(now_s) if callable(bpm) else bpm)
        swing = np.sin(2 * np.pi * 0.25 * now_s) + np.sin(2 * np.pi * 0.1 * now_s) + 0.4 * rng.standard_normal()
        now_s += rr_s * (1 + variability * min(rr_s, 1.0) ** 1.5 * swing)
    return np.array(times_s)


def draw_ecg(beats_s: Floats, duration_s: float, rate_hz: float, shape: Shape | None = None) -> Floats:
    """Five Gaussian waves a beat, in millivolts. The P and T waves close in as the heart speeds up."""
    shape = shape or Shape()
    samples = np.zeros(round(duration_s * rate_hz), dtype=np.float32)
    pace = np.sqrt(np.clip(np.gradient(beats_s), 0.25, 1.2)) if len(beats_s) > 1 else np.ones(len(beats_s))
    waves = [
        (shape.p, -0.17 * pace, 0.025 * pace),
        (shape.q, -0.03, 0.009),
        (shape.r, 0.0, 0.011),
        (shape.s, 0.03, 0.01),
        (shape.t, 0.28 * pace, 0.05 * pace),
    ]
    for height, delay_s, width_s in waves:
        centres_s = beats_s + delay_s
        reach = int(4 * np.max(width_s, initial=0) * rate_hz) + 1
        for offset in range(-reach, reach + 1):
            at = np.rint(centres_s * rate_hz).astype(np.int64) + offset
            values = height * np.exp(-0.5 * ((at / rate_hz - centres_s) / width_s) ** 2)
            within = (at >= 0) & (at < len(samples))
            samples[at[within]] += values[within]
    return samples


def simulate_ecg(
    duration_s: float,
    rate_hz: float,
    bpm: float | Callable[[float], float] = 70,
    *,
    shape: Shape | None = None,
    seed: int = 0,
) -> tuple[Floats, Floats]:
    """Samples in millivolts, with an amplifier's faint hiss, and the true R-peak times."""
    rng = np.random.default_rng(seed)
    beats_s = beat_times(rng, duration_s, bpm)
    samples = draw_ecg(beats_s, duration_s, rate_hz, shape)
    samples += 0.006 * rng.standard_normal(len(samples), dtype=np.float32)
    return samples, beats_s
