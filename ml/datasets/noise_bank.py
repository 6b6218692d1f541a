"""Endless noise of each type, from the recorded minutes that training may use and from simulators."""

from collections.abc import Sequence

import numpy as np

from ml.datasets import artefacts, public, splits
from ml.domain.analysis import NOISE_TYPES
from ml.signal.arrays import Floats
from ml.signal.conditioning import RATE_HZ
from ml.signal.filters import read_between, resample
from ml.simulation import simulated_noise

_BANK_RATE_HZ = 300
_SIMULATORS = {"ma": simulated_noise.muscle, "em": simulated_noise.motion, "bw": simulated_noise.wander}


class NoiseBank:
    def __init__(
        self,
        recorded: dict[str, Floats],
        n_simulated: int = 300,
        movement: Sequence[Floats] = (),
        shirts: Sequence[Floats] = (),
    ) -> None:
        """Take (channel, time) noise of each type at the rate of `nstdb`, and what `datasets.artefacts` gives."""
        self._recorded = {
            kind: np.stack([self._oversample(channel, public.NOISE_RATE_HZ) for channel in channels])
            for kind, channels in recorded.items()
        }
        rng = np.random.default_rng(0)
        self._simulated = {
            kind: [self._oversample(simulate(rng, 120 * RATE_HZ, RATE_HZ), RATE_HZ) for _ in range(n_simulated)]
            for kind, simulate in _SIMULATORS.items()
        }
        strides = [simulated_noise.strides(rng, 120 * RATE_HZ, RATE_HZ) for _ in range(n_simulated)]
        self._strides, self._movement, self._shirts = (
            [self._oversample(x, RATE_HZ) for x in sources] for sources in (strides, movement, shirts)
        )

    @classmethod
    def from_public(cls, side: splits.Side) -> "NoiseBank":
        recorded = {kind: public.read_noise(kind, side) for kind in NOISE_TYPES}
        return cls(recorded, movement=artefacts.of_movement(side), shirts=artefacts.loose_shirts(side))

    @staticmethod
    def _oversample(x: Floats, rate_hz: float) -> Floats:
        return resample(resample((x - x.mean()) / x.std(), rate_hz, RATE_HZ), RATE_HZ, _BANK_RATE_HZ)

    def draw(self, rng: np.random.Generator, kind: str, n: int, *, simulated: bool) -> Floats:
        """`n` samples (80 s at most) at the internal rate, with zero mean and unit variance.

        Playing at another speed, backwards, and with the two channels mixed keeps the network from learning the
        few recorded minutes by heart.
        """
        if simulated:
            return self._one_of(rng, self._simulated[kind], n)
        first, second = _played(rng, self._recorded[kind], n)
        angle = rng.uniform(0, 2 * np.pi) if rng.random() < 0.6 else rng.integers(4) * np.pi / 2
        return _standardised(float(np.cos(angle)) * first + float(np.sin(angle)) * second)

    def movement(self, rng: np.random.Generator, n: int) -> Floats:
        """Like `draw`: the electrode motion of someone who walks or runs, recorded or simulated."""
        return self._one_of(rng, self._movement if self._movement and rng.random() < 0.7 else self._strides, n)

    def loose_shirt(self, rng: np.random.Generator, n: int) -> Floats:
        """Like `draw`: what a shirt records when its electrodes have no grip."""
        return self._one_of(rng, self._shirts or self._strides, n)

    @staticmethod
    def _one_of(rng: np.random.Generator, sources: list[Floats], n: int) -> Floats:
        return _standardised(_played(rng, sources[rng.integers(len(sources))], n) * (1 - 2 * int(rng.integers(2))))


def _played(rng: np.random.Generator, source: Floats, n: int) -> Floats:
    step = min(_BANK_RATE_HZ / RATE_HZ * np.exp(rng.uniform(-0.25, 0.25)), source.shape[-1] / n)
    positions = rng.uniform(0, max(0, source.shape[-1] - n * step)) + step * np.arange(n)
    return read_between(source, positions[::-1] if rng.random() < 0.2 else positions)


def _standardised(noise: Floats) -> Floats:
    return np.asarray((noise - noise.mean()) / (noise.std() + 1e-9), dtype=np.float32)
