"""Find the stretches that hold no signal at all: gaps, flat line and an amplifier at its limit."""

from dataclasses import dataclass

import numpy as np

from ml.signal.arrays import Bools, Floats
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
    if at_limit.mean() > 0.25 and (resting := np.nanmedian(samples)) in (high, low):
        at_limit &= samples != resting  # a noiseless signal may rest on its own minimum
    held = runs(samples[1:] == samples[:-1]) + np.array([0, 1])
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
