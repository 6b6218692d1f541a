"""Look at a signal from a track: a wave that follows the track then stands still."""

import numpy as np
from scipy import ndimage

from ml.models.pulse.sensors import RATE_HZ
from ml.physiology.heart_rate import STEP_S, WINDOW_S
from ml.signal.arrays import Floats

READINGS_HZ = 4


def per_second(of_windows: Floats, seconds: int) -> Floats:
    return np.interp(np.arange(seconds) + 0.5, WINDOW_S / 2 + STEP_S * np.arange(len(of_windows)), of_windows)


def per_window(of_seconds: Floats) -> Floats:
    return np.lib.stride_tricks.sliding_window_view(of_seconds, WINDOW_S)[::STEP_S].mean(1)


def counted(bpm: Floats) -> Floats:
    """From a rate a second to the beats before each sample, and in all."""
    return np.append(0, np.cumsum(np.repeat(bpm, RATE_HZ))) / 60 / RATE_HZ


def against(x: Floats, beats: Floats) -> Floats:
    """(channel, reading): the complex amplitude at the rate of `beats`. It wants smoothing."""
    turned = x * np.exp(-2j * np.pi * (beats[:-1] % 1).astype(np.float32))
    return turned.reshape(len(x), -1, RATE_HZ // READINGS_HZ).mean(2)


def smoothed(readings: Floats, sigma_s: float) -> Floats:
    return ndimage.gaussian_filter1d(readings, READINGS_HZ * sigma_s, axis=-1, mode="constant", truncate=3)


def refined(cleaned: Floats, rough: Floats) -> Floats:
    """Correct a rate a second by how the pulse's phase runs against it. Where the pulse is faint, it stands."""
    z = smoothed(against(cleaned, counted(rough)), 1.8)
    turn = (z[:, 1:] * z[:, :-1].conj()).mean(0)
    gained = np.append(0, np.cumsum(turn.imag / (np.abs(turn) + 0.05), dtype=float)) / (2 * np.pi)
    at_seconds = np.interp(np.arange(len(rough) + 1), (np.arange(len(gained)) + 0.5) / READINGS_HZ, gained)
    return rough + 60 * np.diff(at_seconds)
