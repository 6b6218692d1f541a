"""What people have said about a recording, kept apart from any analysis so that it outlives each one.

A `CorrectionSet` is the sum of the `Effect`s in a log.
An effect holds each value before and after, so it can be inverted.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np

from ml.domain.errors import ConflictError
from ml.signal import spans
from ml.signal.arrays import Floats, Ints

TICKS_PER_S = 10_000
CLOSEST_BEATS_S = 0.1
UNTOUCHED, DELETED = -2, -1
"""What a time can say of a beat, besides an index into `LABELS`."""

KINDS = ("noise", "rhythm", "label", "tag", "comment", "reviewed", "settled", "diagnosis", "track")
PRESENT, ABSENT = "present", "absent"
EXCLUSIVE_KINDS = ("noise", "rhythm", "reviewed", "track")
"""Marks of one of these kinds never overlap each other."""


def ticks_of(times_s: Floats) -> Ints:
    return np.rint(np.asarray(times_s, dtype=float) * TICKS_PER_S).astype(np.int64)


@dataclass(frozen=True)
class Mark:
    """Something said of a stretch or a moment.

    | kind | `label` | `grade` |
    | noise | its types, such as "MA+EM", or "" | A, B or C |
    | rhythm | one of `RHYTHMS` | |
    | label, tag | a label that an admin defined; a tag is on the whole recording | |
    | comment | its text | |
    | reviewed | the analysis that was on show, which holds there from then on | |
    | settled | the key of a difference between two readings | |
    | diagnosis | one of a 12-lead ECG's `DIAGNOSES` | `PRESENT` or `ABSENT` |
    | track | a pulse wave's rate, as `review.drawn_rate.as_label` writes it | |
    """

    id: str
    kind: str
    start_s: float
    end_s: float
    label: str = ""
    grade: str = ""
    author: str = ""


def spans_of(marks: Sequence[Mark]) -> Floats:
    return np.column_stack([[mark.start_s for mark in marks], [mark.end_s for mark in marks]]).astype(float)


class Marks(list[Mark]):
    """The marks of one kind, in order of time. Correction sets share one until a correction touches that kind."""

    @cached_property
    def spans_s(self) -> Floats:
        return spans_of(self)

    @cached_property
    def labels(self) -> set[str]:
        return {mark.label for mark in self}

    @cached_property
    def memo(self) -> dict[str, Any]:
        """For what others work out from these marks."""
        return {}


@dataclass(frozen=True)
class Effect:
    beats: Ints = field(default_factory=lambda: np.empty((0, 3), dtype=np.int64))
    """Rows of tick, value before and value after; one row a tick."""
    marks: Sequence[tuple[Mark | None, Mark | None]] = ()
    """Each mark before and after, or None where it did not or does not exist."""

    def __bool__(self) -> bool:
        return bool(len(self.beats) or self.marks)

    def inverse(self) -> "Effect":
        return Effect(self.beats[:, [0, 2, 1]], [(after, before) for before, after in self.marks])

    @property
    def extent_s(self) -> tuple[float, float]:
        times_s = [time_s for pair in self.marks for mark in pair if mark for time_s in (mark.start_s, mark.end_s)]
        if len(self.beats):
            times_s += [self.beats[:, 0].min() / TICKS_PER_S, self.beats[:, 0].max() / TICKS_PER_S]
        return float(min(times_s, default=0)), float(max(times_s, default=0))

    def to_json(self) -> dict[str, Any]:
        return {"beats": self.beats.tolist(), "marks": [[m and asdict(m) for m in pair] for pair in self.marks]}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Effect":
        marks = [(before and Mark(**before), after and Mark(**after)) for before, after in stored["marks"]]
        return cls(np.array(stored["beats"], dtype=np.int64).reshape(-1, 3), marks)


@dataclass(frozen=True)
class CorrectionSet:
    ticks: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """In order: the times at which a person placed, relabelled or deleted a beat."""
    values: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    marks: Mapping[str, Mark] = field(default_factory=dict)
    by_kind: Mapping[str, Marks] = field(default_factory=lambda: {kind: Marks() for kind in KINDS})

    def values_at(self, ticks: Ints) -> Ints:
        at = np.searchsorted(self.ticks, ticks)
        return np.where(np.append(self.ticks, -1)[at] == ticks, np.append(self.values, UNTOUCHED)[at], UNTOUCHED)

    def overlapping(self, kind: str, start_s: float, end_s: float) -> list[Mark]:
        marks = self.by_kind[kind]
        return [marks[i] for i in np.flatnonzero((marks.spans_s[:, 0] < end_s) & (marks.spans_s[:, 1] > start_s))]

    def after(self, effects: Sequence[Effect]) -> "CorrectionSet":
        ticks, values, marks = self.ticks, self.values, dict(self.marks)
        if changes := [effect.beats for effect in effects if len(effect.beats)]:
            rows = np.vstack(changes)
            ticks, values = np.append(ticks, rows[:, 0]), np.append(values, rows[:, 2])
            order = np.argsort(ticks, kind="stable")
            latest = order[np.append(np.diff(ticks[order]) > 0, True)]
            kept = latest[values[latest] != UNTOUCHED]
            ticks, values = ticks[kept], values[kept]
        for before, after in (pair for effect in effects for pair in effect.marks):
            if after:
                marks[after.id] = after
            elif before:
                del marks[before.id]
        by_kind = dict(self.by_kind)
        for kind in {mark.kind for effect in effects for pair in effect.marks for mark in pair if mark}:
            by_kind[kind] = Marks(sorted((m for m in marks.values() if m.kind == kind), key=attrgetter("start_s")))
        return CorrectionSet(ticks, values, marks, by_kind)

    def check(self, effect: Effect) -> None:
        """Refuse an effect that no longer starts from these corrections, or that would leave them in disorder."""
        same_marks = all(self.marks.get(m.id) == before for before, after in effect.marks if (m := before or after))
        if not same_marks or not np.array_equal(self.values_at(effect.beats[:, 0]), effect.beats[:, 1]):
            raise ConflictError(
                "A later correction changed the same beats or spans. Revert that one first, in History."
            )
        result = self.after([effect])
        if np.any(np.diff(result.ticks[result.values > DELETED]) < CLOSEST_BEATS_S * TICKS_PER_S):
            raise ConflictError(f"That would put two beats less than {1000 * CLOSEST_BEATS_S:.0f} ms apart.")
        if len(result.by_kind["diagnosis"].labels) < len(result.by_kind["diagnosis"]):
            raise ConflictError("That finding has been judged again since. Revert the later verdict first, in History.")
        for kind in {after.kind for _, after in effect.marks if after and after.kind in EXCLUSIVE_KINDS}:
            edges = result.by_kind[kind].spans_s
            if np.any(edges[1:, 0] < edges[:-1, 1]):
                raise ConflictError(f"A later {kind} span lies there now. Revert that one first, in History.")

    def covered(self, kind: str) -> Floats:
        return spans.merged(self.by_kind[kind].spans_s)
