"""Endless noise of each type, from the recorded minutes that training may use and from simulators."""

import numpy as np

from ml.analysis import NOISE_TYPES
from ml.arrays import Floats
from ml.datasets import public
from ml.signal import simulated_noise
from ml.signal.conditioning import RATE_HZ
from ml.signal.filters import resample

_BANK_RATE_HZ = 300
_SIMULATORS = {"ma": simulated_noise.muscle, "em": simulated_noise.motion, "bw": simulated_noise.wander}


def read_between(samples: Floats, positions: Floats) -> Floats:
    """Samples at fractional positions along the last axis, by linear interpolation."""
    positions = np.clip(positions, 0, samples.shape[-1] - 1.001)
    before = positions.astype(np.intp)
    left = samples[..., before]
    return np.asarray(left + (samples[..., before + 1] - left) * (positions - before).astype(np.float32))


class NoiseBank:
    def __init__(self, recorded: dict[str, Floats], n_simulated: int = 300) -> None:
        """Take (channel, time) noise of each type at the rate of `nstdb`."""
        self._recorded = {
            kind: np.stack([self._oversample(channel, public.NOISE_RATE_HZ) for channel in channels])
            for kind, channels in recorded.items()
        }
        rng = np.random.default_rng(0)
        self._simulated = {
            kind: [self._oversample(simulate(rng, 120 * RATE_HZ, RATE_HZ), RATE_HZ) for _ in range(n_simulated)]
            for kind, simulate in _SIMULATORS.items()
        }

    @classmethod
    def from_public(cls, part: str) -> "NoiseBank":
        return cls({kind: public.read_noise(kind, part) for kind in NOISE_TYPES})

    @staticmethod
    def _oversample(x: Floats, rate_hz: float) -> Floats:
        return resample(resample((x - x.mean()) / x.std(), rate_hz, RATE_HZ), RATE_HZ, _BANK_RATE_HZ)

    def draw(self, rng: np.random.Generator, kind: str, n: int, *, simulated: bool) -> Floats:
        """`n` samples (80 s at most) at the internal rate, with zero mean and unit variance.

        Playing at another speed, backwards, and with the two channels mixed keeps the network from learning the
        few recorded minutes by heart.
        """
        bank = self._simulated[kind]
        source = bank[rng.integers(len(bank))] if simulated else self._recorded[kind]
        step = _BANK_RATE_HZ / RATE_HZ * np.exp(rng.uniform(-0.25, 0.25))
        positions = rng.uniform(0, source.shape[-1] - n * step) + step * np.arange(n)
        noise = read_between(source, positions[::-1] if rng.random() < 0.2 else positions)
        angle = rng.uniform(0, 2 * np.pi) if not simulated and rng.random() < 0.6 else rng.integers(4) * np.pi / 2
        if simulated:
            noise = noise if angle < np.pi else -noise
        else:
            noise = float(np.cos(angle)) * noise[0] + float(np.sin(angle)) * noise[1]
        return np.asarray((noise - noise.mean()) / (noise.std() + 1e-9), dtype=np.float32)
