"""What a recorder does to an ECG, and what it records when there is none."""

import numpy as np
from scipy import signal

from ml.signal.arrays import Floats
from ml.signal.filters import low_pass
from ml.simulation.simulated_noise import coloured


def strap_band(rng: np.random.Generator, x: Floats, rate_hz: float) -> Floats:
    """A chest strap passes little above 15 to 30 Hz, which widens the QRS complex and lets the T wave stand out."""
    return low_pass(x, rng.uniform(14, 30), rate_hz, order=int(rng.choice([2, 4])))


def tip_limits(rng: np.random.Generator, x: Floats) -> tuple[float, float]:
    """The range of an amplifier that cuts off the tip of each beat's largest wave."""
    middle = float(np.median(x))
    low, high = np.quantile(x, [0.004, 0.996]) - middle
    share = rng.uniform(0.35, 0.9)
    return (middle + share * low, np.inf) if -low > high else (-np.inf, middle + share * high)


def calibration_pulses(rng: np.random.Generator, n: int, rate_hz: float) -> Floats:
    """A Holter recorder's square pulses, 1 high. Its filters may round them or let their tops sag."""
    period_s = np.exp(rng.uniform(np.log(0.2), np.log(2)))
    high_s = period_s / 2 if rng.random() < 0.5 else min(rng.uniform(0.08, 0.25), period_s / 2)
    x = ((np.arange(4 * n) / (4 * rate_hz) + rng.uniform(0, period_s)) % period_s < high_s) * 1.0
    x = low_pass(x, rng.uniform(25, 45), 4 * rate_hz)[::4]
    if rng.random() < 0.5:
        x = signal.lfilter(*signal.butter(1, np.exp(rng.uniform(-3, 0)), "highpass", fs=rate_hz), x - x.mean())
    return np.asarray(x - x.mean() + rng.standard_normal(n) * 10 ** rng.uniform(-4, -1.7), dtype=np.float32)


def lead_off(rng: np.random.Generator, n: int, rate_hz: float) -> Floats:
    """An electrode that hangs loose: jumps that die away or ring, up to the amplifier's limits, over hum and hiss."""
    jumps = rng.standard_t(3, n) * (rng.random(n) < rng.uniform(0.1, 2.5) / rate_hz)
    jumps[0] = 2 * rng.choice([-1, 1])
    pole = np.exp(-1 / (rng.uniform(0.05, 1.5) * rate_hz) + 2j * np.pi * rng.uniform(0, 4) * rng.integers(2) / rate_hz)
    x = low_pass(signal.lfilter([1], [1, -pole], jumps).real, rng.uniform(8, 40), rate_hz)
    hum = np.sin(2 * np.pi * rng.uniform(0.2, 0.5) * np.arange(n)) * np.exp(coloured(rng, n, rate_hz, 0.02, 0.5) / 2)
    x = x + hum * 10 ** rng.uniform(-3, -0.5) + rng.standard_normal(n) * 10 ** rng.uniform(-3, -1.3)
    return np.clip(x, *rng.uniform([-3, 0.5], [-0.5, 3])).astype(np.float32)
