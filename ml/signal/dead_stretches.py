"""Find the stretches that hold no signal at all: gaps, flat line and an amplifier at its limit."""

from dataclasses import dataclass

import numpy as np

from ml.signal.arrays import Bools, Floats, Ints
from ml.signal.spans import merged, runs

BRIDGED_GAP_S = 0.025
"""A gap this short cannot hide a beat, so a straight line stands in for it."""
FLAT_S = 1.5
"""Longer than the rest between two beats, which a coarse converter can render perfectly flat."""
SATURATED_S = 0.2
"""Longer than the clipped tip of a QRS complex."""


@dataclass(frozen=True)
class Bridged:
    samples: Floats
    """With a straight line across each gap and dead stretch, so that its edges do not look like beats."""
    dead_s: Floats
    """Spans, in seconds from the first sample."""
    at_limit: Bools


def bridge_dead_stretches(samples: Floats, rate_hz: float) -> Bridged:
    missing = ~np.isfinite(samples)
    gaps = runs(missing)
    if missing.any():
        samples = np.where(missing, np.float32(np.nan), samples)
    high, low = np.fmax.reduce(samples), np.fmin.reduce(samples)
    at_limit = (samples == high) | (samples == low)
    if np.count_nonzero(at_limit) > len(samples) / 4 and (resting := np.nanmedian(samples)) in (high, low):
        at_limit &= samples != resting  # a noiseless signal may rest on its own minimum
    held = _held(samples, int(SATURATED_S * rate_hz))
    held_s = (held[:, 1] - held[:, 0]) / rate_hz
    stuck = held[(held_s >= FLAT_S) | ((held_s >= SATURATED_S) & at_limit[held[:, 0]])]
    long_gaps = gaps[gaps[:, 1] - gaps[:, 0] > max(1, BRIDGED_GAP_S * rate_hz)]
    for start, end in stuck:
        missing[start:end] = True
    if missing.all():
        return Bridged(np.zeros_like(samples), np.array([[0, len(samples) / rate_hz]]), at_limit)
    if missing.any():
        samples = samples.copy()
        samples[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), samples[~missing])
    return Bridged(samples, merged(np.vstack([stuck, long_gaps]) / rate_hz), at_limit)


def _held(samples: Floats, least: int) -> Ints:
    """The runs of one value. There are thousands of short ones, so none is listed unless one may be `least` long."""
    is_same = samples[1:] == samples[:-1]
    block = max(1, least // 2)
    if len(is_same) > 4 * block and not is_same[: len(is_same) // block * block].reshape(-1, block).all(1).any():
        return np.empty((0, 2), dtype=np.intp)
    return runs(is_same) + np.array([0, 1])
