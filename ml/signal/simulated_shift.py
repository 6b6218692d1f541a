"""A simulated work shift: bouts of effort and rest, the noise that comes with moving, and a loose electrode."""

import numpy as np

from ml.arrays import Floats
from ml.signal import simulated_noise
from ml.signal.simulated_ecg import Shape, simulate_ecg

_CYCLE_S = 1800
_WORK_SHARE = 0.75


def simulate_shift(
    duration_s: int, rate_hz: float, rest_bpm: float, effort_bpm: float, seed: int
) -> tuple[Floats, Floats]:
    """Samples in millivolts, and the true R-peak times."""
    rng = np.random.default_rng(seed)
    working = np.arange(duration_s + 1) % _CYCLE_S > (1 - _WORK_SHARE) * _CYCLE_S
    effort = np.convolve(working, np.exp(-np.arange(400) / 70) / 70)[: len(working)]
    effort *= 1 + 0.15 * simulated_noise.coloured(rng, len(effort), 1, 0.001, 0.01)
    shape = Shape(r=rng.uniform(0.8, 1.4), s=rng.uniform(-0.5, -0.1), t=rng.uniform(0.2, 0.45))
    samples, beats_s = simulate_ecg(
        duration_s, rate_hz, lambda time_s: rest_bpm + 4 + effort_bpm * effort[int(time_s)], shape=shape, seed=seed
    )
    artefacts = [(simulated_noise.wander, 0.2), (simulated_noise.muscle, 0.12), (simulated_noise.motion, 0.4)]
    for start_s in np.flatnonzero(rng.random(len(effort)) < (0.1 + effort) * effort_bpm / 4000):
        simulate, size_mv = artefacts[rng.integers(len(artefacts))]
        stretch = samples[round(start_s * rate_hz) : round((start_s + rng.uniform(4, 40)) * rate_hz)]
        if len(stretch) > rate_hz:
            stretch += size_mv * rng.uniform(0.4, 2) * simulate(rng, len(stretch), rate_hz) * np.hanning(len(stretch))
    loose_s = rng.uniform(0.3, 0.8) * duration_s
    loose = samples[round(loose_s * rate_hz) : round((loose_s + duration_s / 80) * rate_hz)]
    loose[:] = 0.5 * simulated_noise.motion(rng, len(loose), rate_hz)
    return np.clip(samples, -5, 5), beats_s
