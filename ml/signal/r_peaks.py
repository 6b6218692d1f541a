"""From the network's beat curve to R-peak times."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from ml.signal.arrays import Bools, Floats, Ints
from ml.signal.conditioning import RATE_HZ

REFRACTORY_S = 0.18
_SEARCH_S = 0.04
_SMOOTHING_S = 0.004
_OPPOSITE_POLARITY_RATIO = 2.0


def pick_peaks(probability: Floats, threshold: float) -> Ints:
    """The samples, at the internal rate, where the beat curve peaks above `threshold`."""
    return np.asarray(signal.find_peaks(probability, height=threshold, distance=round(REFRACTORY_S * RATE_HZ))[0])


def windows(x: Floats, centres: Ints, before: int, after: int) -> Floats:
    """(centre, before + 1 + after) samples around each centre. The ends of `x` repeat where it runs out."""
    if len(centres) * (before + after) > len(x) and centres.min() >= 0 and centres.max() < len(x):
        return sliding_window_view(np.pad(x, (before, after), "edge"), before + 1 + after)[centres]  # the faster way
    return x.take(centres[:, None] + np.arange(-before, after + 1), mode="clip")


def on_time(beats_s: Floats) -> Bools:
    """Per beat: the intervals before and after it are both the usual one."""
    if len(beats_s) < 3:
        return np.zeros(len(beats_s), dtype=bool)
    rr_s = np.diff(beats_s)
    usual_s = ndimage.median_filter(rr_s, 15, mode="reflect")
    is_usual = np.abs(rr_s - usual_s) < np.maximum(0.08 * usual_s, 0.04)
    return np.pad(is_usual[:-1] & is_usual[1:], 1)


def neighbour_match(x: Floats, peaks: Ints) -> Floats:
    """Each beat's correlation with the most similar of the three before and after it.

    Ectopic beats resemble one another and noise resembles nothing, so an abnormal rhythm still scores well.
    """
    shapes = windows(x, peaks, 12, 20).astype(float)
    shapes -= shapes.mean(1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-30
    best = np.zeros(len(peaks))
    for lag in (1, 2, 3):
        alike = np.einsum("ij,ij->i", shapes[lag:], shapes[:-lag])
        best[lag:] = np.maximum(best[lag:], alike)
        best[:-lag] = np.maximum(best[:-lag], alike)
    return best


def place_on_peaks(samples: Floats, rate_hz: float, near_s: Floats, denoised: Floats, is_noisy: Bools) -> Floats:
    """Move each time to the signal's own peak within 40 ms, between samples; to the denoised peak where it is noisy.

    A complex with R and S waves of like size must not be timed by one here and by the other there, which would
    read as variability. So beats follow the polarity of their neighbours, unless their other wave is twice as large.
    """
    if not len(near_s):
        return near_s
    reach = max(2, round(_SEARCH_S * rate_hz))
    centres = np.rint(near_s * rate_hz).astype(np.intp)
    wide = windows(samples, centres, 3 * reach, 3 * reach)
    wide[is_noisy] = windows(denoised, centres[is_noisy], 3 * reach, 3 * reach)
    wide = ndimage.gaussian_filter1d(wide, _SMOOTHING_S * rate_hz, axis=1)
    flank = reach + reach // 2
    left, right = wide[:, :flank].mean(1, keepdims=True), wide[:, -flank:].mean(1, keepdims=True)
    # The local slope decides only the polarity; the peak itself is the untilted signal's.
    core = wide[:, 2 * reach - 1 : 4 * reach + 2]
    relative = core - (left + right) / 2 - (right - left) * np.linspace(-0.22, 0.22, core.shape[1])
    lean = np.log(np.maximum(relative.max(1), 1e-30) / np.maximum(-relative.min(1), 1e-30))
    usual = np.where(np.median(lean) >= 0, 1.0, -1.0)
    local = ndimage.median_filter(lean, 61, mode="reflect")
    usual = np.where(np.abs(local) > 0.3, np.sign(local), usual)
    sign = np.where(lean * usual < -np.log(_OPPOSITE_POLARITY_RATIO), -usual, usual)
    upright = core * sign[:, None]
    best = upright[:, 1:-1].argmax(1)
    a, b, c = (upright[np.arange(len(best)), best + k] for k in range(3))
    is_peak = (b >= a) & (b >= c) & (a + c < 2 * b)
    vertex = 0.5 * (a - c) / np.where(is_peak, a + c - 2 * b, -1)
    placed_s = np.where(is_peak, (centres - reach + best + vertex) / rate_hz, near_s)
    return np.asarray(np.clip(placed_s, 0, (len(samples) - 1) / rate_hz))
