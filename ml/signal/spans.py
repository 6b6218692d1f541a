"""Spans are (n, 2) arrays of start and end, sorted and not overlapping. The end is not part of its span."""

from typing import TypeVar

import numpy as np

from ml.signal.arrays import Bools, Floats, Ints

_Spans = TypeVar("_Spans", Floats, Ints)


def none() -> Floats:
    return np.empty((0, 2))


def runs(mask: Bools) -> Ints:
    """The index spans in which `mask` is true."""
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def inside(times: Floats | Ints, spans: Floats | Ints) -> Bools:
    """Whether each time lies in one of the spans."""
    return np.asarray(np.searchsorted(spans.ravel(), times, side="right") % 2 == 1)


def overlapping(starts: Floats | Ints, ends: Floats | Ints, spans: Floats | Ints) -> Bools:
    """Whether each stretch from a start to its end shares any time with one of the spans."""
    return np.asarray(np.searchsorted(spans[:, 0], ends) > np.searchsorted(spans[:, 1], starts, side="right"))


def inside_in_order(times: Floats | Ints, spans: Floats | Ints) -> Bools:
    """`inside` for sorted times. It looks up the few edges instead of the many times, and is ten times as fast."""
    return _alternating(len(times), np.searchsorted(times, spans.ravel()))


def overlapping_in_order(starts: Floats | Ints, ends: Floats | Ints, spans: Floats | Ints) -> Bools:
    """`overlapping` for stretches whose starts and ends are both sorted."""
    edges = np.column_stack([np.searchsorted(ends, spans[:, 0], side="right"), np.searchsorted(starts, spans[:, 1])])
    return _alternating(len(starts), np.maximum.accumulate(edges.ravel()))


def _alternating(n: int, edges: Ints) -> Bools:
    """False up to the first edge, true up to the second, and so on."""
    return np.repeat(np.arange(len(edges) + 1) % 2 == 1, np.diff(edges, prepend=0, append=n))


def merged(spans: Floats) -> Floats:
    """Sort any spans, and join those that touch or overlap."""
    if not len(spans):
        return none()
    spans = spans[np.argsort(spans[:, 0])]
    reach = np.maximum.accumulate(spans[:, 1])
    first = np.flatnonzero(np.append(True, spans[1:, 0] > reach[:-1]))
    return np.column_stack([spans[first, 0], reach[np.append(first[1:] - 1, -1)]])


def without(spans: Floats, removed: Floats) -> Floats:
    """The parts of `spans` that lie outside `removed`."""
    edges = np.union1d(spans.ravel(), removed.ravel())
    kept = inside(edges[:-1], spans) & ~inside(edges[:-1], removed)
    return np.asarray(edges[runs(kept)], dtype=float)


def lasting(spans: _Spans, least: float) -> _Spans:
    """Those that are at least so long."""
    return spans[np.diff(spans).ravel() >= least]


def common(spans: Floats, others: Floats) -> Floats:
    return without(spans, without(spans, others))


def nearest(times: Floats, wanted: Floats) -> tuple[Ints, Floats]:
    """For each wanted time, the index of the nearest of the sorted `times` and its distance (infinite if none)."""
    fenced = np.concatenate([[-np.inf], times, [np.inf]])
    after = np.searchsorted(fenced, wanted)
    to_earlier, to_later = wanted - fenced[after - 1], fenced[after] - wanted
    return after - 1 - (to_earlier <= to_later), np.minimum(to_earlier, to_later)


def length(spans: Floats) -> float:
    return float(np.diff(spans).sum())
