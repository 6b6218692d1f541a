"""A few minutes of one lead, with each beat set against the person's own usual beat. Both classifiers start here."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import ndimage

from ml.signal.arrays import Floats, Ints
from ml.signal.conditioning import RATE_HZ
from ml.signal.dead_stretches import bridge_dead_stretches
from ml.signal.filters import high_pass, resample

BEFORE, AFTER = 32, 48
"""Samples of a beat's shape on each side of its peak."""
P_WAVE, QRS, T_WAVE = slice(BEFORE - 27, BEFORE - 7), slice(BEFORE - 9, BEFORE + 12), slice(BEFORE + 12, BEFORE + 38)
_FINE = 4
"""Shapes are read at this many times the rate: half a sample's shift would make two like beats differ."""
_ALIKE = 0.3
"""The distance, as a share of their size, at which two complexes begin to count as different."""


def running(x: Floats, n: int, percentile: int = 50) -> Floats:
    return ndimage.percentile_filter(x, percentile, n, mode="reflect")


def smoothed(x: Floats, n: int) -> Floats:
    return ndimage.uniform_filter1d(x, n, axis=0, mode="reflect")


def shifted(x: Floats, by: int) -> Floats:
    """Each row's neighbour so many rows on. The ends repeat."""
    return x.take(np.arange(by, len(x) + by), axis=0, mode="clip")


def size(x: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i->...", x, x) / x.shape[-1]) + np.float32(1e-4)


def correlation(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b) / (a.shape[-1] * size(a) * size(b))


def levelled(x: Floats) -> Floats:
    """Each row without its mean and its slope."""
    return x @ _levelling(x.shape[-1])


@cache
def _levelling(n: int) -> Floats:
    ramp = np.linspace(-1, 1, n)
    return (np.eye(n) - 1 / n - np.outer(ramp, ramp) / (ramp @ ramp)).astype(np.float32)


def width(complexes: Floats) -> Floats:
    """The log of size over steepness, which needs no onset or end."""
    return np.log(size(complexes - complexes.mean(-1, keepdims=True)) / size(np.diff(complexes)))


def likeness(rows: Floats, floor: float = 0, tolerance: float = _ALIKE) -> Floats:
    """(row, row), from 1 for the same to 0."""
    power = (rows**2).sum(1)
    total, found = power[:, None] + power, (2 * rows) @ rows.T
    found -= total
    total += np.float32(floor + 1e-8)
    total *= np.float32(tolerance**2)
    found /= total
    return np.exp(found, out=found)


def compressed(x: Floats) -> Floats:
    """The inverse hyperbolic sine, within ±4. Written out, it takes a fifth of NumPy's time on most processors."""
    return np.copysign(np.minimum(np.log(np.abs(x) + np.sqrt(x * x + 1)), 4), x)


@dataclass(frozen=True)
class BeatContext:
    """The usual beat is 1 high and points up, whatever the gain and the polarity."""

    samples: Floats
    """At `RATE_HZ`, without the baseline."""
    beats_s: Floats
    confidence: Floats
    shapes: Floats
    """(beat, sample)."""
    usual: Floats
    alike: Floats
    """(beat, beat): the likeness of their QRS complexes."""
    dead_s: Floats

    @classmethod
    def of(cls, raw: Floats, rate_hz: float, beats_s: Floats, confidence: Floats) -> "BeatContext":
        bridged = bridge_dead_stretches(np.asarray(raw, dtype=np.float32), rate_hz)
        x: Floats = bridged.samples - np.median(bridged.samples[:: max(1, len(raw) // 1000)])
        n = max(2, int(np.ceil(len(raw) * RATE_HZ / rate_hz - 1e-6)))
        x = high_pass(resample(x / (np.abs(x).max() or np.float32(1)), rate_hz, RATE_HZ, n), 0.5, RATE_HZ)
        fine = resample(x, RATE_HZ, _FINE * RATE_HZ)
        shapes = fine.take(_fine_places(beats_s)[:, None] + _FINE * np.arange(-BEFORE, AFTER), mode="clip")
        if not len(beats_s):
            nothing = np.zeros(BEFORE + AFTER, dtype=np.float32)
            return cls(x / (6 * x.std() + 1e-9), beats_s, confidence, shapes, nothing, shapes[:, :0], bridged.dead_s)
        shapes -= np.sort(shapes[:, ::4], axis=1)[:, 8:12].mean(1, keepdims=True)
        shapes /= (height := np.median(np.ptp(shapes[:, QRS], axis=1)) + np.float32(1e-9))
        alike = likeness(levelled(shapes[:, QRS]))
        usual = _usual(shapes, alike, _intervals(beats_s), confidence)
        gain = np.float32((1 if usual[QRS].max() >= -usual[QRS].min() else -1) / max(float(np.ptp(usual[QRS])), 0.05))
        return cls(x * gain / height, beats_s, confidence, shapes * gain, usual * gain, alike, bridged.dead_s)

    @property
    def n_seconds(self) -> int:
        return -(-len(self.samples) // RATE_HZ)

    @cached_property
    def log_rr(self) -> Floats:
        """Of the interval before each beat."""
        return _intervals(self.beats_s)

    @cached_property
    def complexes(self) -> Floats:
        return levelled(self.shapes[:, QRS])

    @cached_property
    def widths(self) -> Floats:
        return width(self.shapes[:, QRS])

    @cached_property
    def log_heights(self) -> Floats:
        return np.log(np.ptp(self.shapes[:, QRS], axis=1) + 0.02)

    @cached_property
    def like_the_last(self) -> Floats:
        """The correlation of each QRS complex with the one before it."""
        return correlation(self.complexes, shifted(self.complexes, -1))

    @cached_property
    def strangeness(self) -> Floats:
        """The log distance of each QRS complex from the usual one."""
        return np.log(size(levelled(self.shapes[:, QRS] - self.usual[QRS])) / size(self.usual[QRS]) + 0.03)

    @cached_property
    def p_waves(self) -> Floats:
        """What lies before each QRS complex, without the fastest noise."""
        early, timely, late = (self.shapes[:, P_WAVE.start + by : P_WAVE.stop + by] for by in (-1, 0, 1))
        return levelled((early + timely + late) / np.float32(3))

    def residual(self) -> Floats:
        """The samples less the usual beat wherever one lies, which bares the waves of fibrillating atria."""
        taper = np.minimum(1, np.minimum(np.arange(BEFORE + AFTER), np.arange(BEFORE + AFTER)[::-1]) / 8)
        fine = resample(self.usual * taper, RATE_HZ, _FINE * RATE_HZ, _FINE * (BEFORE + AFTER + 1))
        whole, rest = np.divmod(_fine_places(self.beats_s) + _FINE - 1, _FINE)
        values = fine[(_FINE - 1 - rest)[:, None] + _FINE * np.arange(BEFORE + AFTER)]
        places = whole[:, None] + np.arange(BEFORE + AFTER)
        drawn = np.bincount(places.ravel(), values.ravel(), BEFORE + len(self.samples))
        return self.samples - drawn[BEFORE : BEFORE + len(self.samples)].astype(np.float32)


def _fine_places(beats_s: Floats) -> Ints:
    return np.rint(beats_s * _FINE * RATE_HZ).astype(np.intp)


def _intervals(beats_s: Floats) -> Floats:
    """The first beat has none, and takes the median of the next few."""
    rr_s = np.diff(beats_s).clip(0.15, 4)
    return np.log(np.append(np.median(rr_s[:7]) if len(rr_s) else 1, rr_s)).astype(np.float32)[: len(beats_s)]


def _usual(shapes: Floats, alike: Floats, log_rr: Floats, confidence: Floats) -> Floats:
    """The median of the commonest shape. Early, wide and doubtful beats have less say, since they may be the majority.

    Of that shape, the beats after the longer intervals are taken: they have the sinus node's own P wave.
    """
    earliness = np.maximum(running(log_rr, 31, 75) - log_rr, shifted(log_rr, 1) - log_rr)
    say = confidence**2 * np.exp(-3 * width(shapes[:, QRS])) / (1 + (np.maximum(earliness, 0) / 0.15) ** 2)
    akin = alike[np.argmax(alike @ say.astype(np.float32))]
    members = np.flatnonzero(akin >= min(0.4, np.quantile(akin, 0.8)))
    timely = members[np.argsort(-(log_rr - smoothed(log_rr, 31))[members])[: max(5, len(members) // 4)]]
    return np.median(shapes[timely], axis=0)
