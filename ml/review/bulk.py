"""Ways to take hold of many beats at once: by their shape, and by their place on the Poincaré plot."""

from dataclasses import dataclass

import numpy as np

from ml.physiology.intervals import Intervals
from ml.signal.arrays import Floats, Ints

SHAPE_TIMES_S = np.arange(-16, 29) * 0.01
CELL_MS = 8
_QRS = slice(6, 29)
_ALIKE = 0.9
_SIZE_RATIO = 1.9
_MOST_GROUPS = 23
_CANDIDATES = 300


@dataclass(frozen=True)
class ShapeGroup:
    beats: Ints
    template: Floats
    examples: Floats
    """A dozen members, from the most typical to the least, so that a stray one shows."""
    is_leftover: bool


def _shapes(samples: Floats, rate_hz: float, beats_s: Floats) -> Floats:
    """Each beat's own samples at `SHAPE_TIMES_S`, less the line through its ends."""
    shapes = np.empty((len(beats_s), len(SHAPE_TIMES_S)), dtype=np.float32)
    for start in range(0, len(beats_s), 20_000):
        at = np.rint((beats_s[start : start + 20_000, None] + SHAPE_TIMES_S) * rate_hz).astype(np.intp)
        part = samples[np.clip(at, 0, len(samples) - 1)]
        part = np.nan_to_num(part - part[:, 16:17])
        first, last = part[:, :4].mean(1, keepdims=True), part[:, -4:].mean(1, keepdims=True)
        shapes[start : start + 20_000] = part - first - (last - first) * np.linspace(0, 1, part.shape[1])
    return shapes


def group_by_shape(samples: Floats, rate_hz: float, beats_s: Floats) -> list[ShapeGroup]:
    """Groups whose QRS complexes correlate with their template and are of like size; then the beats that fit none.

    The raw signal is used: denoising would make a false beat look like a real one.
    """
    shapes = _shapes(samples, rate_hz, beats_s)
    cores = shapes[:, _QRS] - shapes[:, _QRS].mean(1, keepdims=True)
    cores /= np.abs(cores).max(initial=0) or 1
    sizes = np.linalg.norm(cores, axis=1) + 1e-12
    cores /= sizes[:, None]
    sizes = np.log(sizes)
    best, group_of = np.full(len(shapes), _ALIKE), np.full(len(shapes), _MOST_GROUPS)
    for number in range(_MOST_GROUPS):
        left = np.flatnonzero(group_of == _MOST_GROUPS)
        sample = left[:: max(1, len(left) // _CANDIDATES)]
        fellows = (cores[sample] @ cores[sample].T > _ALIKE) & (
            np.abs(sizes[sample, None] - sizes[sample]) < np.log(_SIZE_RATIO)
        )
        if fellows.sum(1).max(initial=0) < 2:
            break
        seeds = sample[fellows[fellows.sum(1).argmax()]]
        template = cores[seeds].mean(0)
        fit = cores @ (template / np.linalg.norm(template))
        # A beat that an earlier group took moves only to a clearly better one.
        joins = (fit > best) & (np.abs(sizes - np.median(sizes[seeds])) < np.log(_SIZE_RATIO))
        best[joins], group_of[joins] = fit[joins] + 0.02, number

    groups = []
    for number in np.unique(group_of):
        members = np.flatnonzero(group_of == number)
        examples = members[np.argsort(-best[members])][np.unique(np.linspace(0, len(members) - 1, 12).astype(int))]
        template = np.median(shapes[members[:: max(1, len(members) // 500)]], axis=0)
        groups.append(ShapeGroup(members, template, shapes[examples], bool(number == _MOST_GROUPS)))
    return sorted(groups, key=lambda group: (group.is_leftover, -len(group.beats)))


def poincare_cells(intervals: Intervals) -> tuple[Ints, Ints]:
    """The beats with a usable interval on both sides, and those two intervals in milliseconds, rounded to a cell."""
    beats = np.flatnonzero(intervals.usable[:-1] & intervals.usable[1:]) + 1
    pairs_ms = 1000 * np.column_stack([intervals.rr_s[beats - 1], intervals.rr_s[beats]])
    return beats, np.rint(pairs_ms / CELL_MS).astype(np.int64) * CELL_MS


def cell_keys(cells_ms: Ints) -> Ints:
    return cells_ms[:, 0] * 100_000 + cells_ms[:, 1]
