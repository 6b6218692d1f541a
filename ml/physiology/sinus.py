"""Tell the sinus node's own ups and downs from premature, missed and false beats, by the intervals alone.

Breathing can lengthen an interval by half at once, and a change of effort moves many in a row, so distance from the
local median proves nothing. What the sinus node does not do is give one interval far shorter, or far longer, than
those on both sides of it. How far that is depends on how lively the person's rhythm is.
"""

from functools import cached_property

import numpy as np
from scipy import ndimage

from ml.signal.arrays import Bools, Floats

_NEIGHBOURS = 41
_LONGEST_RUN = 8
_NO_REPEAT = 0.08
_UNDOING = -0.2
"""A correlation of successive changes. It is -0.5 where each interval is drawn afresh, and -1 in bigeminy."""
_DIPS = (0.07, 0.4)
_SPIKES = (0.25, 0.5)
"""The least and the most that is asked of a fault. Like all changes here, they are logs of a ratio of intervals."""
_FAR = (0.55, 2.1)
"""Multiples of the median interval that no sinus rhythm reaches within a few beats."""
_SWINGS = {0.4: 0.04, 0.6: 0.08, 0.8: 0.15, 1.1: 0.22}
"""By the interval in seconds, the most that successive sinus intervals typically differ. A fast heart is steady."""


def _around(x: Floats, percentile: float, n: int = _NEIGHBOURS) -> Floats:
    return ndimage.percentile_filter(x, percentile, min(n, len(x)), mode="mirror")


class Rhythm:
    """Judges three or more intervals in a row. Each property has one value an interval."""

    def __init__(self, rr_s: Floats, is_labelled_sinus: Bools | None = None) -> None:
        """Intervals that a label speaks against do not count towards how lively the rhythm is."""
        self._rr_s, size = rr_s, np.log(rr_s)
        self._rise, self._fall = size - np.append(size[1], size[:-1]), size - np.append(size[1:], size[-2])
        paired = (
            None if is_labelled_sinus is None else np.flatnonzero(is_labelled_sinus[:-1] & is_labelled_sinus[1:]) + 1
        )
        self._telling = np.arange(len(rr_s)) if paired is None or len(paired) < 3 else paired
        self._usual_s = _around(rr_s, 50, 21)
        self._greatest_swing = np.interp(self._usual_s, list(_SWINGS), list(_SWINGS.values()))
        self._swing = self._typical(np.abs(self._rise), 50)
        self._limit = np.clip(np.minimum(3.5 * self._swing, 1.5 * self._greatest_swing), *_DIPS)

    def _typical(self, values: Floats, percentile: float) -> Floats:
        return np.interp(np.arange(len(values)), self._telling, _around(values[self._telling], percentile))

    @cached_property
    def sudden(self) -> Bools:
        """It drops, or is far shorter than the one before, as where a run of fast beats follows a pause."""
        return self.drops | (self._rise < -2 * self._limit)

    @cached_property
    def drops(self) -> Bools:
        """It is shorter than the one before, and than the usual one, by more than breathing explains."""
        return (self._rise < -self._limit) & (self._rr_s < self._usual_s * np.exp(-self._limit / 4))

    @cached_property
    def early(self) -> Bools:
        """It ends at a premature beat: after a drop comes a rebound, at once or after a few more such beats."""
        early = self.drops & (self._fall < -self._limit)
        is_level, is_sharp = np.abs(self._fall) < 1.5 * self._limit, self._fall < -2 * self._limit
        for first in np.flatnonzero(self.drops & is_level & (self._rise < -2 * self._limit)).tolist():
            last = first + int(np.argmin(is_level[first : first + _LONGEST_RUN]))
            early[first : last + 1] |= is_sharp[last]
        return early

    @cached_property
    def long(self) -> Bools:
        """As over a missed or a blocked beat."""
        is_spike = np.minimum(self._rise, self._fall) > np.clip(2 * self._limit, *_SPIKES)
        return is_spike | (self._rr_s > _FAR[1] * self._usual_s)

    @cached_property
    def short(self) -> Bools:
        return self._rr_s < _FAR[0] * self._usual_s

    @cached_property
    def irregular(self) -> Bools:
        """It lies among intervals that differ more than sinus ones can, as in fibrillation or bigeminy.

        There each change tends to undo the last. Deep breathing gives changes as large, but several in one direction.
        """
        products = (self._rise * np.roll(self._rise, 1), self._rise**2)
        undoing, size = (ndimage.uniform_filter1d(product, _NEIGHBOURS, mode="mirror") for product in products)
        return (self._swing > self._greatest_swing) & (undoing < _UNDOING * size)

    @cached_property
    def patternless(self) -> Bools:
        """It lies among intervals that neither stay nor repeat, as in fibrillation."""
        size = np.log(self._rr_s)
        repeats = [_around(np.abs(size - np.roll(size, lag)), 35, 2 * _NEIGHBOURS) for lag in (1, 2, 3, 4)]
        return np.minimum(np.min(repeats, axis=0), self._swing) > _NO_REPEAT

    @cached_property
    def odd(self) -> Bools:
        """It is not the sinus node's own, for any of these reasons or as the pause after a premature beat."""
        return self.early | np.append(False, self.early[:-1]) | self.long | self.short | self.irregular
