"""In noise, draw each denoised beat towards the mean of the beats nearby that look like it.

The network sees a few beats at a time, and noise in the band of the P and T waves looks like them. Over a minute that
noise averages out, and the waves do not. Beats count as alike only if their QRS complexes and the intervals on both
sides are, so an ectopic beat is averaged with its own kind or with none.
"""

import numpy as np
from scipy import ndimage

from ml.signal.arrays import Floats
from ml.signal.conditioning import RATE_HZ
from ml.signal.filters import high_pass, resample

_BEFORE, _AFTER = 40, 70
_QRS = slice(_BEFORE - 10, _BEFORE + 14)
_FINE = 4
"""Beats are aligned at this many times the rate."""
_BLOCK = 96
"""Beats are averaged so many at a time, each block with `_REACH` more on both sides."""
_REACH = 40
_ALIKE_SHAPE, _ALIKE_INTERVAL = 0.3, 0.25
_HALF_NOISE = 0.15
"""At this size of the noise, against the signal's, a beat is drawn half of the way."""
_MOST_PULL = 0.85
_NOISE_FLOOR = 0.01
"""Of its power. Fainter noise moves nothing, and where under this share of the time is noisy nothing is averaged."""
_NEXT_BEAT_FROM = 0.62
"""The share of an interval after which a sample belongs to the next beat."""


def _means(shapes: Floats, sums: Floats, weights: Floats, log_rr: Floats) -> Floats:
    """For each beat, the weighted mean of those like it. `sums` are (beat, sample) values times their `weights`."""
    means = np.empty_like(sums)
    power = (shapes**2).sum(1) + np.float32(1e-12)
    for start in range(0, len(sums), _BLOCK):
        own, near = (
            np.arange(start, min(start + _BLOCK, len(sums))),
            slice(max(0, start - _REACH), start + _BLOCK + _REACH),
        )
        distance = (1 - 2 * shapes[own] @ shapes[near].T / (power[own, None] + power[near])) / np.float32(
            _ALIKE_SHAPE**2
        )
        distance += sum((neighbour_rr[own, None] - neighbour_rr[near]) ** 2 for neighbour_rr in log_rr) / np.float32(
            2 * _ALIKE_INTERVAL**2
        )
        distance += (np.abs(own[:, None] - np.arange(len(sums))[near]) / _REACH).astype(np.float32)
        alike = np.exp(-distance.clip(0, 30))
        means[own] = (alike @ sums[near]) / (alike @ weights[near])
    return means


def correction(noisy: Floats, clean: Floats, beats_s: Floats) -> Floats | None:
    """What to add to `clean`, the network's estimate of `noisy`, if anything. Both are at the internal rate."""
    if len(beats_s) < 3:
        return None
    rest = high_pass(noisy - clean, 0.5, RATE_HZ)
    power = ndimage.uniform_filter1d(clean.astype(float) ** 2, 10 * RATE_HZ).clip(1e-12)
    noise = (ndimage.uniform_filter1d(rest.astype(float) ** 2, 40).clip(0) / power).astype(np.float32)
    excess = np.maximum(noise - np.float32(_NOISE_FLOOR), 0)
    pull = _MOST_PULL * excess / (excess + np.float32(_HALF_NOISE**2))
    if pull.mean() < _NOISE_FLOOR:
        return None

    places = np.rint(beats_s * RATE_HZ * _FINE).astype(np.intp)[:, None] + _FINE * np.arange(-_BEFORE, _AFTER)
    # The network shrinks whatever it is unsure of, so the mean is of the signal as it was recorded.
    estimates = resample(clean + rest, RATE_HZ, _FINE * RATE_HZ).take(places, mode="clip")
    complexes = np.interp(places[:, _QRS] / _FINE, np.arange(len(clean)), clean).astype(np.float32)
    weights = 1 / (noise.take(places // _FINE, mode="clip") + np.float32(_NOISE_FLOOR))
    rr_s = np.diff(beats_s)
    log_rr = np.log([np.append(rr_s[0], rr_s), np.append(rr_s, rr_s[-1])], dtype=np.float32)
    means = _means(complexes, estimates * weights, weights, log_rr)

    steps = np.arange(len(clean))
    edges = (beats_s[:-1] + _NEXT_BEAT_FROM * rr_s) * RATE_HZ
    beat = np.repeat(np.arange(len(beats_s)), np.diff(np.searchsorted(steps, edges), prepend=0, append=len(steps)))
    offsets = steps - beats_s[beat] * RATE_HZ + _BEFORE
    fine = resample(means.ravel(), RATE_HZ, _FINE * RATE_HZ)
    drawn = fine.take(np.rint((beat * (_BEFORE + _AFTER) + offsets) * _FINE).astype(np.intp), mode="clip")
    fade = np.clip(np.minimum(offsets - 2, _BEFORE + _AFTER - 3 - offsets) / 6, 0, 1).astype(np.float32)
    return pull * fade * (drawn - clean)
