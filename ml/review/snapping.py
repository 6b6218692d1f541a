"""Find the R-peak that a click or a drag meant."""

import numpy as np
from scipy import ndimage

from ml.domain.errors import InputError
from ml.signal.arrays import Floats
from ml.signal.dead_stretches import bridge_dead_stretches
from ml.signal.filters import band_pass
from ml.signal.r_peaks import place_on_peaks

CLICK_REACH_S = 0.3
DRAG_REACH_S = 0.08
_CONTEXT_S = 6


def snap(samples: Floats, rate_hz: float, time_s: float, beats_s: Floats, reach_s: float = CLICK_REACH_S) -> float:
    """The peak of the steepest complex near `time_s`. Steepness, not height, tells it from a tall T wave.

    It is placed as the model's beats are, on the same wave as its neighbours in `beats_s`.
    """
    first = max(0, round((time_s - _CONTEXT_S) * rate_hz))
    part = np.array(samples[first : round((time_s + _CONTEXT_S) * rate_hz)])
    offsets_s = (first + np.arange(len(part))) / rate_hz - time_s
    if rate_hz < 70 or len(part) < rate_hz / 2:
        return time_s
    if np.isnan(part[np.abs(offsets_s) <= 0.03]).all():
        raise InputError(f"There is no signal at {time_s:.3f} s, so there can be no beat.")
    part = bridge_dead_stretches(part, rate_hz).samples
    part = (part - np.median(part)) / (np.ptp(part) or 1)
    steepness = np.sqrt(ndimage.gaussian_filter1d(band_pass(part, 10, 30, rate_hz) ** 2, 0.02 * rate_hz))
    pull = steepness * np.exp(-2 * (offsets_s / reach_s) ** 2) * (np.abs(offsets_s) <= reach_s)
    if not pull.any():
        return time_s
    neighbours_s = beats_s[np.abs(beats_s - time_s) < _CONTEXT_S - 0.2] - first / rate_hz
    near_s = np.append(neighbours_s, pull.argmax() / rate_hz)
    return round(
        float(place_on_peaks(part, rate_hz, near_s, part, np.zeros(len(near_s), bool))[-1] + first / rate_hz), 4
    )


def snap_between(time_s: float, beats_s: Floats) -> float:
    """With no waveform to go by: the nearest place that divides the interval evenly into some of the usual length."""
    after = int(np.searchsorted(beats_s, time_s))
    if not 0 < after < len(beats_s):
        return time_s
    start_s, end_s = beats_s[after - 1 : after + 1]
    n_parts = max(2, round((end_s - start_s) / np.median(np.diff(beats_s[max(0, after - 8) : after + 8]))))
    part = np.clip(round((time_s - start_s) / (end_s - start_s) * n_parts), 1, n_parts - 1)
    return round(float(start_s + (end_s - start_s) * part / n_parts), 4)
