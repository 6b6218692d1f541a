"""Sort beats by their shape, so that a person can judge many at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from ml.domain.recording import Channel
from ml.signal.arrays import Floats, Ints

SHAPE_TIMES_S = np.arange(-16, 29) * 0.01
N_EXAMPLES = 12
_QRS = slice(6, 29)
_ALIKE = 0.9
_SIZE_RATIO = 1.9
_MOST_GROUPS = 23
_CANDIDATES = 300
_PARTS = 4
_MOST_CLUSTERED = 1500
_WIDE_TIMES_S = np.arange(-26, 33, 2) * 0.01
"""With the P wave, which tells an atrial beat from an early sinus one."""


@dataclass(frozen=True)
class ShapeGroup:
    beats: Ints
    """From the most typical to the least."""
    template: Floats
    is_leftover: bool = False

    @property
    def examples(self) -> Ints:
        """A dozen, spread from the most typical to the least, so that a stray one shows."""
        return self.beats[np.unique(np.linspace(0, len(self.beats) - 1, N_EXAMPLES).astype(int))]


def shapes_of(samples: Floats, rate_hz: float, beats_s: Floats, offsets_s: Floats = SHAPE_TIMES_S) -> Floats:
    """Each beat's own samples, less the line through their ends.

    Give it the raw signal: denoising would make a false beat look like a real one.
    """
    shapes, peak = np.empty((len(beats_s), len(offsets_s)), dtype=np.float32), int(np.abs(offsets_s).argmin())
    for start in range(0, len(beats_s), 20_000):
        at = np.rint((beats_s[start : start + 20_000, None] + offsets_s) * rate_hz).astype(np.intp)
        part = samples[np.clip(at, 0, len(samples) - 1)]
        part = np.nan_to_num(part - part[:, peak : peak + 1])
        first, last = part[:, :4].mean(1, keepdims=True), part[:, -4:].mean(1, keepdims=True)
        shapes[start : start + 20_000] = part - first - (last - first) * np.linspace(0, 1, part.shape[1])
    return shapes


def as_one_group(shapes: Floats, beats: Ints, *, is_leftover: bool = False) -> ShapeGroup:
    """`shapes` has a row for each of `beats`."""
    template = np.median(shapes[:: max(1, len(beats) // 500)], axis=0)
    return ShapeGroup(beats[np.argsort(((shapes - template) ** 2).sum(1), kind="stable")], template, is_leftover)


def group_by_shape(shapes: Floats, beats: Ints, most_groups: int = _MOST_GROUPS) -> list[ShapeGroup]:
    """Groups whose QRS complexes correlate with their template and are of like size; then the beats that fit none."""
    cores = shapes[:, _QRS] - shapes[:, _QRS].mean(1, keepdims=True)
    cores /= np.abs(cores).max(initial=0) or 1
    sizes = np.linalg.norm(cores, axis=1) + 1e-12
    cores /= sizes[:, None]
    sizes = np.log(sizes)
    best, group_of = np.full(len(shapes), _ALIKE), np.full(len(shapes), most_groups)
    for number in range(most_groups):
        left = np.flatnonzero(group_of == most_groups)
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
    groups = [
        as_one_group(shapes[group_of == number], beats[group_of == number], is_leftover=bool(number == most_groups))
        for number in np.unique(group_of)
    ]
    return sorted(groups, key=lambda group: (group.is_leftover, -len(group.beats)))


def _of_unit_spread(features: Floats) -> Floats:
    centred = features - np.median(features, axis=0)
    return centred / (np.sqrt((centred**2).sum(1).mean()) + 1e-12)


def split(leads: Sequence[Channel], all_s: Floats, beats: Ints, doubts: Floats) -> list[Ints]:
    """Up to four parts, which differ in shape in any lead, in the intervals around them, or in the model's doubt."""
    if len(beats) <= 2:
        return list(beats[:, None])
    log_rr = np.log(np.pad(np.diff(all_s), 2, mode="edge").clip(0.2, 2))
    shapes = [_of_unit_spread(shapes_of(lead.load(), lead.rate_hz, all_s[beats], _WIDE_TIMES_S)) for lead in leads]
    timing = np.column_stack(
        [log_rr[beats + 1], log_rr[beats + 1] - log_rr[beats], log_rr[beats + 2] - log_rr[beats + 1]]
    )
    features = np.hstack([_of_unit_spread(part) for part in (np.hstack(shapes), timing, np.sqrt(doubts[beats, None]))])
    sample = features[:: -(-len(beats) // _MOST_CLUSTERED)]
    numbers = fcluster(linkage(sample, "ward"), min(_PARTS, len(beats) // 2 + 1), "maxclust")
    centres = np.array([sample[numbers == number].mean(0) for number in np.unique(numbers)])
    nearest = ((centres**2).sum(1) - 2 * features @ centres.T).argmin(1)
    parts = [beats[nearest == number] for number in np.unique(nearest)]
    return parts if len(parts) > 1 else np.array_split(beats, 2)
