"""From the chances of windows to spans, and to the figures of a classifier."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ml.signal import spans
from ml.signal.arrays import Floats, Ints

LONGEST_SPAN_S = 30
"""What a person can judge at one look."""


@dataclass(frozen=True)
class Span:
    start_s: float
    end_s: float
    label: int
    probability: float


def _unbroken(extent_s: Floats) -> list[Ints]:
    """The indices of each run of windows that touch."""
    return np.split(np.arange(len(extent_s)), np.flatnonzero(extent_s[1:, 0] > extent_s[:-1, 1] + 1e-6) + 1)


def voted(chances: Floats, extent_s: Floats, voters: int) -> Floats:
    """The mean of the nearest windows' chances. No vote reaches across a gap."""
    result = np.empty_like(chances)
    for run in _unbroken(extent_s) if len(chances) else []:
        total = ndimage.uniform_filter1d(chances[run], voters, axis=0, mode="constant")
        result[run] = total / total.sum(1, keepdims=True)
    return result


def spans_of(chances: Floats, extent_s: Floats, voters: int) -> list[Span]:
    """Each window answers for the time that is nearer to its middle than to any other's."""
    found, agreed = [], voted(chances, extent_s, voters)
    for run in _unbroken(extent_s) if len(chances) else []:
        middles_s, labels = extent_s[run].mean(1), agreed[run].argmax(1)
        edges_s = np.concatenate([extent_s[run[:1], 0], (middles_s[1:] + middles_s[:-1]) / 2, extent_s[run[-1:], 1]])
        for label in np.unique(labels).tolist():
            for first, end in spans.runs(labels == label):
                n_parts = min(end - first, int(np.ceil((edges_s[end] - edges_s[first]) / LONGEST_SPAN_S)))
                for part in np.array_split(np.arange(first, end), n_parts):
                    start_s, end_s = edges_s[[part[0], part[-1] + 1]].round(3).tolist()
                    found.append(Span(start_s, end_s, label, round(float(agreed[run[part], label].mean()), 4)))
    return sorted(found, key=lambda span: span.start_s)
