"""When an accelerometer on the trunk shows its wearer walking or running."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ml.domain.recording import Channel
from ml.signal.arrays import Bools, Floats
from ml.signal.filters import resample

_RATE_HZ = 16
_LOWEST_RATE_HZ = 10
_WINDOW_S = 6
_ON_A_LIMB = re.compile(r"wrist|hand|arm|ankle|foot|leg|thigh", re.IGNORECASE)
_STEPS_HZ = (1.2, 3.6)
_LEAST_BOUNCE_G = 0.05
"""The steps' root mean square. Slow walking gives about twice this at the chest."""
_LEAST_SHARE_AT_CADENCE = 0.35
_MOST_LEAN_DEGREES = 45
_FIRST_S = 20


def trunk_axes(channels: Sequence[Channel]) -> list[Channel]:
    """An accelerometer that is recorded with an ECG sits on the trunk, unless its name says otherwise."""
    axes = [channel for channel in channels if channel.kind == "acc" and channel.rate_hz >= _LOWEST_RATE_HZ]
    axes = [axis for axis in axes if not _ON_A_LIMB.search(axis.name)][:3]
    return axes if len(axes) == 3 else []


def _axis(channel: Channel, n_seconds: int) -> Floats:
    """A gap is filled with a constant, and so shows no steps."""
    samples = channel.load()
    known = np.isfinite(samples)
    middle = np.median(samples[known]) if known.any() else 0
    return resample(np.where(known, samples - middle, 0), channel.rate_hz, _RATE_HZ, n_seconds * _RATE_HZ) + middle


def walking(axes: Sequence[Channel], n_seconds: int) -> Bools:
    """Per second, in any unit and orientation: the trunk is upright, and bounces at the cadence of steps."""
    if not axes or n_seconds < _WINDOW_S:
        return np.zeros(n_seconds, dtype=bool)
    blocks = np.stack([_axis(axis, n_seconds) for axis in axes]).reshape(len(axes), n_seconds, _RATE_HZ)
    gravity = sliding_window_view(blocks.mean(2, dtype=float), _WINDOW_S, axis=1).mean(2)
    size = np.linalg.norm(gravity, axis=0) + 1e-30
    pull = np.linalg.norm(blocks / np.float32(np.median(size)), axis=0).ravel()
    is_stepping = _at_a_cadence(sliding_window_view(pull, _WINDOW_S * _RATE_HZ)[::_RATE_HZ])
    is_stepping &= _is_upright(gravity / size, is_stepping)
    return np.pad(is_stepping, (_WINDOW_S // 2, _WINDOW_S // 2 - 1), mode="edge")


def _is_upright(down: Floats, is_stepping: Bools) -> Bools:
    """Of (axis, window) directions of gravity: it is near that in which the wearer stands.

    Chest compressions have the cadence of steps, but are given to someone who has just fallen. So the direction
    during the steps counts as upright only if the trunk was so for a while before any. Otherwise that of the
    recording's start counts, when the device has just been put on.
    """

    def near(chosen: Floats) -> Bools:
        direction = np.median(chosen, axis=1)
        return direction @ down > np.cos(np.radians(_MOST_LEAN_DEGREES)) * np.linalg.norm(direction)

    at_first = near(down[:, :_FIRST_S])
    if not is_stepping.any():
        return at_first
    in_steps, before_steps = near(down[:, is_stepping]), np.cumsum(is_stepping) == 0
    return in_steps if in_steps[before_steps].sum() >= _FIRST_S else at_first


def _at_a_cadence(windows: Floats) -> Bools:
    """Of (window, time) accelerations in g: one line of the spectrum, at the pace of steps, stands out."""
    taper = np.hanning(windows.shape[1]).astype(np.float32)
    power = np.abs(np.fft.rfft((windows - windows.mean(1, keepdims=True)) * taper)) ** 2
    power *= 2 / (windows.shape[1] * (taper**2).sum())
    low, high = (round(hz * _WINDOW_S) for hz in _STEPS_HZ)
    line = sliding_window_view(power[:, low - 1 : high + 2], 3, axis=1).sum(2).max(1)
    return (line > _LEAST_BOUNCE_G**2) & (line > _LEAST_SHARE_AT_CADENCE * power.sum(1))
