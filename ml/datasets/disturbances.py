"""What movement and the recorder do to a clip that a classifier learns from."""

import numpy as np

from ml.datasets.noise_bank import NoiseBank
from ml.domain.analysis import NOISE_TYPES
from ml.signal.arrays import Floats
from ml.signal.conditioning import RATE_HZ
from ml.signal.filters import high_pass, low_pass
from ml.simulation import simulated_devices, simulated_noise

_MINUTE = 60 * RATE_HZ


def mixed_noise(rng: np.random.Generator, bank: NoiseBank, n: int, shares: list[float]) -> Floats:
    """The three types in about these shares, of about unit variance: steady, or in bursts."""
    kinds = list(zip(NOISE_TYPES, np.sqrt(rng.dirichlet(shares)), rng.random(3) < 0.4, strict=True))
    minutes = [
        sum(weight * bank.draw(rng, kind, _MINUTE, simulated=bool(simulated)) for kind, weight, simulated in kinds)
        for _ in range(0, n, _MINUTE)
    ]
    return np.concatenate(minutes)[:n] * _bouts(rng, n)


def movement(rng: np.random.Generator, bank: NoiseBank, n: int) -> Floats:
    """The artefact of someone who walks or runs. It may start and stop."""
    if rng.random() < 0.35:
        return mixed_noise(rng, bank, n, [0.3, 1, 0.3])
    draw = bank.loose_shirt if rng.random() < 0.1 else bank.movement
    return np.concatenate([draw(rng, _MINUTE) for _ in range(0, n, _MINUTE)])[:n] * _bouts(rng, n)


def _bouts(rng: np.random.Generator, n: int) -> Floats:
    swell = simulated_noise.coloured(rng, n, RATE_HZ, 0.005, rng.uniform(0.02, 0.15))
    return np.ones(n) if rng.random() < 0.5 else np.clip(3 * swell, 0.03, 1.3)


def no_heart(rng: np.random.Generator, bank: NoiseBank, n: int) -> Floats:
    """What is recorded while no heart is connected, of about unit variance."""
    draw = rng.random()
    if draw < 0.15:
        x = simulated_devices.calibration_pulses(rng, n, RATE_HZ)
    elif draw < 0.35:
        x = simulated_devices.lead_off(rng, n, RATE_HZ)
    else:
        x = movement(rng, bank, n) if draw < 0.8 else mixed_noise(rng, bank, n, [0.7, 0.7, 0.7])
    return x / (x.std() + 1e-9)


def reshaped(rng: np.random.Generator, x: Floats) -> Floats:
    """With other proportions between the waves, so that a network cannot know a patient by their look."""
    slow = low_pass(x, rng.uniform(3, 9), RATE_HZ)
    return x + rng.uniform(-0.5, 0.8) * slow + rng.normal(0, 0.7) * np.gradient(x)


def through_a_device(rng: np.random.Generator, x: Floats, strap_share: float, *, is_moving: bool) -> Floats:
    """With some recorder's bandwidth, range and polarity."""
    is_strap = rng.random() < strap_share
    if is_strap:
        x = simulated_devices.strap_band(rng, x, RATE_HZ)
    elif rng.random() < 0.15:
        x = low_pass(x, rng.uniform(25, 40), RATE_HZ)
    if rng.random() < 0.15:
        x = high_pass(x, rng.uniform(0.6, 2.5), RATE_HZ, order=1)
    if rng.random() < (0.4 if is_strap else 0.02):
        x = high_pass(x, 0.4, RATE_HZ)
        x = np.clip(x, *simulated_devices.tip_limits(rng, x))
    elif rng.random() < (0.15 if is_moving else 0.02):
        x = np.clip(x, *np.quantile(x, rng.uniform([0, 0.9 if is_moving else 0.99], [0.1 * is_moving, 1])))
    return (x * rng.choice([-1, 1])).astype(np.float32)
