"""Simulated artefacts of the three noise types, for training and for the demo."""

import numpy as np
from scipy import signal

from ml.signal.arrays import Floats


def coloured(rng: np.random.Generator, n: int, rate_hz: float, low_hz: float, high_hz: float) -> Floats:
    """Gaussian noise of unit variance whose spectrum falls off outside a band."""
    hz = np.fft.rfftfreq(n, 1 / rate_hz) + 1e-9
    gain = 1 / np.sqrt((1 + (low_hz / hz) ** 4) * (1 + (hz / high_hz) ** 4))
    return _unit(np.fft.irfft(np.fft.rfft(rng.standard_normal(n)) * gain, n))


def muscle(rng: np.random.Generator, n: int, rate_hz: float) -> Floats:
    """Broad hiss that swells and fades with effort."""
    return _unit(coloured(rng, n, rate_hz, rng.uniform(4, 25), 150) * _swell(rng, n, rate_hz))


def wander(rng: np.random.Generator, n: int, rate_hz: float) -> Floats:
    """Slow drift with breathing on top."""
    breathing = np.sin(_phase(rng, n, rate_hz, rng.uniform(0.15, 0.6)))
    return _unit(coloured(rng, n, rate_hz, 0.03, rng.uniform(0.1, 0.45)) + rng.uniform(0, 1.5) * breathing)


def motion(rng: np.random.Generator, n: int, rate_hz: float) -> Floats:
    """One of: irregular swings, a wave at the cadence of steps, or the jumps of an electrode that loses contact."""
    kind = rng.integers(3)
    swings = coloured(rng, n, rate_hz, rng.uniform(0.4, 2), rng.uniform(2, 10)) * _swell(rng, n, rate_hz)
    if kind == 0:
        return _unit(swings)
    if kind == 1:
        phase = _phase(rng, n, rate_hz, rng.uniform(0.7, 3.2))
        fall = rng.uniform(0.6, 2)
        steps = np.sum([rng.normal() / k**fall * np.sin(k * phase + rng.uniform(0, 7)) for k in range(1, 7)], axis=0)
        return _unit(_unit(steps * _swell(rng, n, rate_hz)) + rng.uniform(0.1, 0.7) * _unit(swings))
    jumps = rng.standard_t(4, n) * (rng.random(n) < rng.uniform(0.4, 3) / rate_hz)
    for decay_s in (rng.uniform(0.03, 0.8), rng.uniform(0.003, 0.04)):
        jumps = signal.lfilter([1], [1, -np.exp(-1 / (decay_s * rate_hz))], jumps)
    return _unit(_unit(jumps) + rng.uniform(0.05, 0.5) * _unit(swings))


def strides(rng: np.random.Generator, n: int, rate_hz: float) -> Floats:
    """The artefact of walking or running, which is as regular as a tachycardia and as fast. The legs may differ."""
    unrest, swell, rest = (coloured(rng, n, rate_hz, 0.01, hz) for hz in (0.5, 0.4, 8))
    phase = np.pi * np.cumsum(rng.uniform(1.4, 3.3) * (1 + rng.uniform(0.01, 0.06) * unrest), dtype=float) / rate_hz
    fall, limp = rng.uniform(0.5, 2.2), rng.uniform(0, 1)
    heights = [rng.normal() * (limp if k % 2 else 1) / max(k, 2) ** fall for k in range(1, 13)]
    wave = np.sum([height * np.sin(k * phase + rng.uniform(0, 7)) for k, height in enumerate(heights, 1)], axis=0)
    return _unit(_unit(wave) * np.exp(rng.uniform(0.1, 0.5) * swell) + rng.uniform(0.05, 0.5) * rest)


def _swell(rng: np.random.Generator, n: int, rate_hz: float) -> Floats:
    return np.exp(rng.uniform(0, 0.7) * coloured(rng, n, rate_hz, 0.02, rng.uniform(0.1, 1)))


def _phase(rng: np.random.Generator, n: int, rate_hz: float, hz: float) -> Floats:
    return 2 * np.pi * np.cumsum(hz * (1 + 0.05 * coloured(rng, n, rate_hz, 0.02, 0.5)), dtype=float) / rate_hz


def _unit(x: Floats) -> Floats:
    return np.asarray((x - x.mean()) / max(float(x.std()), 1e-12), dtype=np.float32)
