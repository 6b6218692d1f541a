"""Simulated wrist PPG with an accelerometer, for tests and the demo. Its heart rate is known exactly."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline

from ml.domain.recording import Channel
from ml.signal.arrays import Floats
from ml.signal.filters import band_pass, low_pass


@dataclass(frozen=True)
class Wrist:
    rate_hz: float
    ppg: Floats
    acceleration: Floats
    """(3, time), in g."""
    beats_s: Floats

    def channels(self) -> list[Channel]:
        axes = [Channel.of(f"acc_{axis}", x, self.rate_hz) for axis, x in zip("xyz", self.acceleration, strict=True)]
        return [Channel.of("ppg", self.ppg, self.rate_hz), *axes]

    def window_bpm(self, centres_s: Floats) -> Floats:
        count = make_interp_spline(self.beats_s, np.arange(len(self.beats_s)), k=1)
        return 7.5 * (count(centres_s + 4) - count(centres_s - 4))


def simulate_wrist(
    bpm: Floats,
    steps_per_min: Floats | float = 0,
    *,
    artefact: float = 3,
    gestures: Floats | float = 0,
    pulse: Floats | float = 1,
    second_wave: float = 0.4,
    rate_hz: float = 32,
    seed: int = 0,
) -> Wrist:
    """Arrays have a value a second. Sizes are in pulse amplitudes.

    The arm swings at half the cadence. `gestures` are irregular, and their effect on the PPG keeps changing.
    `second_wave` is the height of the reflected wave, which puts power into the harmonics.
    """
    rng, times_s = np.random.default_rng(seed), np.arange(round(len(bpm) * rate_hz)) / rate_hz

    def sampled(values: Floats | float) -> Floats:
        return np.interp(times_s, np.arange(len(bpm)) + 0.5, np.broadcast_to(values, len(bpm)))

    def wander(below_hz: float) -> Floats:
        margin = round(2 * rate_hz / below_hz)
        x = low_pass(rng.standard_normal(len(times_s) + 2 * margin), below_hz, rate_hz)[margin:-margin]
        return x / np.sqrt(1.7 * below_hz / rate_hz)

    breath = np.sin(2 * np.pi * 0.27 * times_s)
    beats = np.cumsum(sampled(bpm) + 1.5 * breath + wander(0.1)) / 60 / rate_hz
    wave = sum(
        height * np.exp(sharpness * (np.cos(2 * np.pi * (beats - delay)) - 1))
        for height, sharpness, delay in ((1, 2.5, 0), (second_wave, 3, 0.42))
    )
    ppg = sampled(pulse) * ((wave - np.mean(wave)) / np.std(wave) * (1 + 0.1 * breath) + 0.6 * breath)

    is_walking = sampled(np.sign(steps_per_min))
    strides = np.cumsum(sampled(steps_per_min) * (1 + 0.01 * wander(0.2))) / 120 / rate_hz
    acceleration = np.array([[0.3], [-0.5], [0.81]]) + 0.003 * rng.standard_normal((3, len(times_s)))
    for multiple, size in enumerate((0.8, 1, 0.35, 0.25), 1):
        swings = size * is_walking * np.sin(2 * np.pi * (multiple * strides + rng.random((4, 1))))
        acceleration += rng.uniform(0.1, 0.5, (3, 1)) * swings[:3]
        ppg += artefact * swings[3] * (1 + 0.15 * wander(0.05))
    if np.any(gestures):
        moves = band_pass(rng.standard_normal((3, len(times_s))), 0.4, 2.5, rate_hz)
        moves *= sampled(gestures) * np.maximum(0, 0.5 + wander(0.15)) / moves.std()
        acceleration += 0.1 * moves
        ppg += sum(axis * 0.5 * (1 + 0.7 * wander(0.1)) for axis in moves)
    ppg += 0.1 * rng.standard_normal(len(times_s)) + 0.3 * wander(0.4)
    beats_s = np.interp(np.arange(np.ceil(beats[0]), beats[-1]), beats, times_s)
    return Wrist(rate_hz, (2000 + 40 * ppg).astype(np.float32), acceleration.astype(np.float32), beats_s)
