"""Zero-phase filters and resampling along the last axis."""

from functools import lru_cache

import numpy as np
import scipy  # loads scipy.signal on first use, which spares every command its slow import
import soxr

from ml.signal.arrays import Floats


@lru_cache(maxsize=64)
def _butterworth(order: int, cutoff_hz: float | tuple[float, float], kind: str, rate_hz: float) -> Floats:
    return np.asarray(scipy.signal.butter(order, cutoff_hz, kind, fs=rate_hz, output="sos"))


def low_pass(x: Floats, cutoff_hz: float, rate_hz: float, order: int = 2) -> Floats:
    """Forward-backward Butterworth. The ends are mirrored, so a clip that starts on an R-peak gets no false swing."""
    padding = min(x.shape[-1] - 1, round(2 * rate_hz / cutoff_hz))
    sections = _butterworth(order, cutoff_hz, "lowpass", rate_hz)
    if len(sections) == 1:  # the same filter, in two thirds of the time
        return np.asarray(scipy.signal.filtfilt(*sections.reshape(2, 3), x, padtype="even", padlen=padding), np.float32)
    return np.asarray(scipy.signal.sosfiltfilt(sections, x, padtype="even", padlen=padding), dtype=np.float32)


def high_pass(x: Floats, cutoff_hz: float, rate_hz: float, order: int = 2) -> Floats:
    return (x - low_pass(x, cutoff_hz, rate_hz, order)).astype(np.float32)


def band_pass(x: Floats, low_hz: float, high_hz: float, rate_hz: float) -> Floats:
    sections = _butterworth(2, (low_hz, high_hz), "bandpass", rate_hz)
    return np.asarray(scipy.signal.sosfiltfilt(sections, x), dtype=np.float32)


def resample(x: Floats, from_hz: float, to_hz: float, length: int | None = None) -> Floats:
    """Band-limited resampling of one channel with no delay, cut or zero-padded to `length` if that is given."""
    x = np.ascontiguousarray(x, dtype=np.float32)
    y: Floats = x if from_hz == to_hz else soxr.resample(x, from_hz, to_hz, quality="HQ")
    if length is None or length == len(y):
        return y
    return y[:length] if length < len(y) else np.pad(y, (0, length - len(y)))


def read_between(samples: Floats, positions: Floats) -> Floats:
    """Samples at fractional positions along the last axis, by linear interpolation."""
    positions = np.clip(positions, 0, samples.shape[-1] - 1.001)
    before = positions.astype(np.intp)
    left = samples[..., before]
    return np.asarray(left + (samples[..., before + 1] - left) * (positions - before).astype(np.float32))
