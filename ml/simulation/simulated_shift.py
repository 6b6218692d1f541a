"""A simulated shift that follows a plan of tasks, as RR intervals or as an ECG."""

import numpy as np
from scipy import signal

from ml.signal.arrays import Floats
from ml.simulation import simulated_noise
from ml.simulation.simulated_ecg import Shape, draw_ecg

_LAG_S = 60
_ARTEFACTS = ((simulated_noise.wander, 0.2), (simulated_noise.muscle, 0.12), (simulated_noise.motion, 0.4))


def simulate_effort(plan: list[tuple[int, float]], rng: np.random.Generator) -> Floats:
    """From pairs of seconds and a share of the heart-rate reserve, that share for each second. The heart lags."""
    asked = np.repeat([share for _, share in plan], [seconds for seconds, _ in plan])
    asked = asked * (1 + 0.14 * simulated_noise.coloured(rng, len(asked), 1, 0.0008, 0.008))
    asked *= np.linspace(0.96, 1.04, len(asked))  # fatigue and heat
    return signal.lfilter([1 / _LAG_S], [1, 1 / _LAG_S - 1], asked)


def simulate_beats(effort: Floats, rest_bpm: float, max_bpm: float, rng: np.random.Generator) -> Floats:
    """Beat times. Their variability fades with effort, as a real heart's does."""
    seconds = np.arange(len(effort))
    bpm = rest_bpm + effort * (max_bpm - rest_bpm)
    beats_s = np.interp(np.arange(1, bpm.sum() // 60), np.cumsum(bpm / 60), seconds)
    sway = (
        np.sin(2 * np.pi * 0.25 * beats_s)
        + 1.5 * np.sin(2 * np.pi * 0.1 * beats_s)
        + 0.4 * rng.normal(size=len(beats_s))
    )
    return beats_s + 0.02 * np.exp(-4 * np.interp(beats_s, seconds, effort)) * sway


def simulate_worn_ecg(beats_s: Floats, effort: Floats, rate_hz: float, rng: np.random.Generator) -> Floats:
    """In millivolts, with the noise that comes with moving, and once a loose electrode."""
    shape = Shape(r=rng.uniform(0.8, 1.4), s=rng.uniform(-0.5, -0.1), t=rng.uniform(0.2, 0.45))
    samples = draw_ecg(beats_s, len(effort), rate_hz, shape)
    samples += 0.006 * rng.standard_normal(len(samples), dtype=np.float32)
    for start_s in np.flatnonzero(rng.random(len(effort)) < effort / 50):
        simulate, size_mv = _ARTEFACTS[rng.integers(len(_ARTEFACTS))]
        stretch = samples[round(start_s * rate_hz) : round((start_s + rng.uniform(4, 40)) * rate_hz)]
        if len(stretch) > rate_hz:
            stretch += size_mv * rng.uniform(0.4, 2) * simulate(rng, len(stretch), rate_hz) * np.hanning(len(stretch))
    loose_s = rng.uniform(0.3, 0.8) * len(effort)
    loose = samples[round(loose_s * rate_hz) : round((loose_s + len(effort) / 80) * rate_hz)]
    loose[:] = 0.5 * simulated_noise.motion(rng, len(loose), rate_hz)
    return np.clip(samples, -5, 5)
