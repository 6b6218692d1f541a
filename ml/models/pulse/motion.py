"""Take out of the PPG whatever keeps step with the accelerometer."""

import numpy as np
from scipy import fft, ndimage

from ml.models.pulse.sensors import RATE_HZ, Sensors
from ml.signal.arrays import Floats
from ml.signal.filters import high_pass

STILL_G = 0.02
"""Less than this is no motion. A still wrist shakes with each heartbeat, and that must not cancel the pulse."""
_FRAME, _OVERLAP = 8 * RATE_HZ, 4
_CONTEXT = 25, 3
"""The frames (50 s) and neighbouring frequencies over which a coupling has to hold."""
_RIDGE = 0.02


def references(sensors: Sensors) -> Floats:
    """The axes, and their summed squares: the light answers to a jolt in either direction."""
    axes = sensors.acceleration
    return np.vstack([axes, high_pass((axes**2).sum(0), 0.4, RATE_HZ)]) if len(axes) else axes


def cancelled(ppg: Floats, motion: Floats) -> Floats:
    """Regress on each reference in turn, at each frequency and time.

    An artefact holds its phase against the motion. A pulse at nearly the same rate drifts, and so is left.
    """
    if not len(motion):
        return ppg
    waves, moves = _frames(ppg), _frames(motion)

    def around(z: Floats) -> Floats:
        z = ndimage.uniform_filter1d(z, _CONTEXT[0], axis=-2, mode="constant")
        return ndimage.uniform_filter1d(z, _CONTEXT[1], axis=-1)

    total = around((np.abs(moves) ** 2).sum(0))
    ridge = _RIDGE * (total + 3 * total.mean(1, keepdims=True)) + (STILL_G / 4 * _FRAME / 2) ** 2
    for i, move in enumerate(moves):
        unit = move / (around(np.abs(move) ** 2) + ridge)
        for others in (waves, moves[i + 1 :]):
            others -= around(others * move.conj()) * unit
    return _joined(waves)[:, : ppg.shape[1]]


_TAPER = np.hanning(_FRAME + 1)[:-1].astype(np.float32)
_HOP = _FRAME // _OVERLAP


def _frames(x: Floats) -> Floats:
    """(channel, frame, frequency), complex."""
    padded = np.pad(x, ((0, 0), (_FRAME - _HOP, _FRAME)))
    return fft.rfft(np.lib.stride_tricks.sliding_window_view(padded, _FRAME, axis=1)[:, ::_HOP] * _TAPER)


def _joined(frames: Floats) -> Floats:
    quarters = (fft.irfft(frames) * _TAPER).reshape(len(frames), -1, _OVERLAP, _HOP)
    n = quarters.shape[1] - _OVERLAP + 1
    x = sum(quarters[:, _OVERLAP - 1 - i :, i][:, :n] for i in range(_OVERLAP))
    return np.reshape(x, (len(frames), -1)) / ((_TAPER**2).sum() / _HOP)
