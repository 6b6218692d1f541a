"""Turn an ECG in any unit into the network's input. Training and analysis both go through here."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ml.signal.arrays import Floats
from ml.signal.filters import low_pass

RATE_HZ = 100
"""The internal rate. Resampling to it removes mains hum at 50 and 60 Hz at no extra cost."""

BASELINE_HZ = 0.3
SCALE_BLOCK = 128
"""Samples per amplitude reading: long enough that most blocks hold a beat at 35 bpm."""
SCALE_BLOCKS = 11
"""Readings per median: a pause or an artefact of up to 6 s leaves the scale alone."""
SCALED_RANGE = 4.0


@dataclass(frozen=True)
class Conditioned:
    """Arrays of shape (clip, time)."""

    signal: Floats
    """Without its baseline, divided by `scale`."""
    drift: Floats
    """Slope of the removed baseline, per second and divided by `scale`. It shows wander but no DC offset."""
    scale: Floats

    def stacked(self) -> Floats:
        return np.stack([self.signal, self.drift], axis=1)


def condition(x: Floats) -> Conditioned:
    """Remove the baseline of (clip, time) samples at `RATE_HZ`, and divide by their local amplitude."""
    baseline = low_pass(x, BASELINE_HZ, RATE_HZ)
    centred = (x - baseline).astype(np.float32)
    scale = _local_scale(centred)
    return Conditioned(centred / scale, np.gradient(baseline, axis=-1) * np.float32(RATE_HZ) / scale, scale)


def _local_scale(x: Floats) -> Floats:
    n = x.shape[-1]
    starts = np.arange(max(1, n // SCALE_BLOCK)) * SCALE_BLOCK
    ranges = np.maximum.reduceat(x, starts, axis=-1) - np.minimum.reduceat(x, starts, axis=-1)
    typical = ndimage.median_filter(ranges, size=(1, SCALE_BLOCKS), mode="reflect")
    # Beside a flat stretch the median is nearly zero; the floor keeps what follows it in the network's range.
    nearby = ndimage.maximum_filter1d(ranges, 3, axis=-1)
    typical = np.maximum(np.maximum(typical, nearby / 20), 1e-30) / SCALED_RANGE
    samples = np.arange(n, dtype=np.float64)
    return np.stack([np.interp(samples, starts + SCALE_BLOCK / 2, row) for row in typical]).astype(np.float32)
