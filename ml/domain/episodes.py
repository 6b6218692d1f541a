"""Stretches of a rhythm other than sinus. This needs no PyTorch."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ml.signal import spans
from ml.signal.arrays import Floats

PREDICTED = ("AFIB", "AFL", "VTVF", "OTHER")
"""What the rhythm model can say of a second. None of them means a normal rhythm."""
AFIB, AFL, VTVF, OTHER = range(4)
DANGEROUS = ("VT", "VF", "VTVF")
ATRIAL = ("AFIB", "AFL")
BRIEF_RUN_S = 10
"""A shorter ventricular episode is a run of beats within the rhythm around it, and not a rhythm of its own."""
_SHORTEST_REST_S = 1
"""Less than this, left of a model's episode beside a person's span, is the same event and no finding of its own."""
_SHORTEST_S = 3
"""The model gives no shorter episode."""
RHYTHMS = {
    "N": "Sinus rhythm",
    "AFIB": "Atrial fibrillation",
    "AFL": "Atrial flutter",
    "SVTA": "Supraventricular tachycardia",
    "B": "Ventricular bigeminy",
    "T": "Ventricular trigeminy",
    "VT": "Ventricular tachycardia",
    "VF": "Ventricular flutter or fibrillation",
    "VTVF": "Ventricular tachycardia or fibrillation",
    "P": "Paced rhythm",
    "OTHER": "Other rhythm",
}
"""By their WFDB codes, VTVF and OTHER aside."""


@dataclass(frozen=True)
class Episode:
    start_s: float
    end_s: float
    rhythm: str
    """One of `RHYTHMS`."""
    probability: float | None = None
    """The model's. A person's episode has none."""

    @property
    def confirmed(self) -> bool:
        return self.probability is None

    @property
    def name(self) -> str:
        return RHYTHMS[self.rhythm]

    @property
    def is_dangerous(self) -> bool:
        return self.rhythm in DANGEROUS


def suspected(rows: Floats | None, named_s: Floats) -> list[Episode]:
    """The parts of `Analysis.episodes` outside the spans in which a person has named the rhythm.

    `named_s` has each such span on its own. A verdict on atrial fibrillation is none on a ventricular run within it,
    so that run is settled only by a span of about its own length.
    """
    if rows is None:
        return []
    all_s, found, reach_s = spans.merged(named_s), [], 0.0
    is_touched = spans.overlapping(rows[:, 0], rows[:, 1], all_s)
    for (start_s, end_s, output, probability), touched in zip(rows.tolist(), is_touched.tolist(), strict=True):
        parts_s = np.array([[start_s, end_s]])
        if touched:
            is_within = end_s <= reach_s
            overruled_s = spans.merged(named_s[np.diff(named_s).ravel() < 2 * BRIEF_RUN_S]) if is_within else all_s
            parts_s = spans.without(parts_s, overruled_s)
        reach_s = max(reach_s, end_s)
        found += [
            Episode(a, b, PREDICTED[int(output)], probability)
            for a, b in parts_s.tolist()
            if not touched or b - a >= _SHORTEST_REST_S
        ]
    return found


def not_rejected(episodes: list[Episode], rejected_s: Floats) -> list[Episode]:
    """A person who rejects most of a model's episode has called it artefact. Only long parts of it are then left."""
    if not len(rejected_s):
        return episodes
    kept = []
    for episode in episodes:
        parts_s = spans.without(np.array([[episode.start_s, episode.end_s]]), rejected_s)
        if spans.length(parts_s) > (episode.end_s - episode.start_s) / 2:
            kept.append(episode)
        else:
            kept += [replace(episode, start_s=a, end_s=b) for a, b in spans.lasting(parts_s, _SHORTEST_S).tolist()]
    return kept


def covered(episodes: Iterable[Episode]) -> Floats:
    return spans.merged(np.array([(episode.start_s, episode.end_s) for episode in episodes], dtype=float))
