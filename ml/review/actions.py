"""Turn what a person asks for into an `Effect`, or refuse it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from ml.domain.beats import DOUBTFUL_BELOW, LABELS
from ml.domain.corrections import (
    ABSENT,
    CLOSEST_BEATS_S,
    DELETED,
    EXCLUSIVE_KINDS,
    PRESENT,
    TICKS_PER_S,
    CorrectionSet,
    Effect,
    Mark,
    ticks_of,
)
from ml.domain.errors import ConflictError, InputError
from ml.physiology.findings import Findings
from ml.signal import spans
from ml.signal.arrays import Bools, Floats, Ints

_SAME_BEAT_S = 0.002
_SHORTEST_SPAN_S = 0.02


@dataclass
class Draft:
    """Gathers the steps of one correction. Each step is checked against the recording as it stood before them all."""

    correction_set: CorrectionSet
    find: Callable[[], Findings]
    """Called only by steps that need the beats."""
    duration_s: float
    name: str
    """New marks are named after this: the first exactly, the others with a number."""
    author: str = ""
    _beats: dict[int, int] = field(default_factory=dict)
    _marks: dict[str, Mark | None] = field(default_factory=dict)
    _numbers: Iterator[int] = field(default_factory=count)

    def effect(self) -> Effect:
        ticks = np.fromiter(self._beats, dtype=np.int64)
        rows = np.column_stack(
            [ticks, self.correction_set.values_at(ticks), np.fromiter(self._beats.values(), dtype=np.int64)]
        )
        pairs = [(self.correction_set.marks.get(name), mark) for name, mark in self._marks.items()]
        effect = Effect(rows[rows[:, 1] != rows[:, 2]], [(before, after) for before, after in pairs if before != after])
        self.correction_set.check(effect)
        return effect

    def within(self, time_s: float) -> float:
        if not 0 <= time_s <= self.duration_s + 0.001:
            raise InputError(f"The time {time_s:g} s is outside the recording, which lasts {self.duration_s:g} s.")
        return min(round(time_s, 4), self.duration_s)

    def stretch(self, start_s: float, end_s: float) -> tuple[float, float]:
        start_s, end_s = self.within(start_s), self.within(end_s)
        if end_s - start_s < _SHORTEST_SPAN_S:
            raise InputError(f"A stretch must end at least {1000 * _SHORTEST_SPAN_S:.0f} ms after it starts.")
        return start_s, end_s

    def beats_at(self, times_s: Floats) -> Ints:
        indices, distances_s = spans.nearest(self.find().beats.times_s, times_s)
        if (lost := distances_s > _SAME_BEAT_S).any():
            raise ConflictError(
                f"There is no beat at {self.within(times_s[lost][0]):g} s. It may have been moved or deleted."
            )
        return np.unique(indices)

    def beats_between(self, start_s: float, end_s: float) -> Ints:
        chosen = self.find().beats.between(*self.stretch(start_s, end_s))
        return np.arange(chosen.start, chosen.stop)

    def write_beats(self, times_s: Floats, values: Ints | int) -> None:
        """Say, without a check, what lies at each time."""
        self._beats.update(zip(ticks_of(times_s).tolist(), np.broadcast_to(values, len(times_s)).tolist(), strict=True))

    def add_beat(self, time_s: float, label: str = "N", *, instead_of: int | None = None) -> None:
        others_s = self.find().beats.times_s
        others_s = others_s if instead_of is None else np.delete(others_s, instead_of)
        index, distance_s = spans.nearest(others_s, np.array([self.within(time_s)]))
        if distance_s[0] < CLOSEST_BEATS_S - 0.5 / TICKS_PER_S:
            raise ConflictError(f"There is a beat at {others_s[index[0]]:.3f} s already, too close for another.")
        self.write_beats(np.array([time_s]), LABELS.index(label))

    def move_beat(self, from_s: float, to_s: float) -> None:
        beats, (index,) = self.find().beats, self.beats_at(np.array([from_s]))
        self.delete_beats(np.array([index]))
        self.add_beat(to_s, LABELS[beats.labels[index]], instead_of=index)

    def delete_beats(self, indices: Ints) -> None:
        self.write_beats(self.find().beats.times_s[indices], DELETED)

    def relabel_beats(self, indices: Ints, label: str, in_doubt: Bools | bool = False) -> None:
        """A beat that gets the label it has is confirmed. Only a sure, normal one is left to the model.

        `in_doubt` says of each whether there was doubt about its class.
        """
        beats, value = self.find().beats[indices], LABELS.index(label)
        is_news = (value > 0) | (beats.labels > 0) | (beats.confidence < DOUBTFUL_BELOW) | in_doubt
        self.write_beats(beats.times_s[is_news], value)

    def mark(self, name: str) -> Mark:
        if name not in self.correction_set.marks:
            raise ConflictError("That span or comment is no longer there.")
        return self.correction_set.marks[name]

    def add_mark(self, kind: str, start_s: float, end_s: float, label: str = "", grade: str = "") -> None:
        self.put_mark(Mark(self._new_name(), kind, start_s, end_s, label, grade))

    def put_mark(self, mark: Mark) -> None:
        """Where marks of its kind may not overlap, it is painted over those that were there."""
        if mark.kind in EXCLUSIVE_KINDS:
            self.clear(mark.kind, mark.start_s, mark.end_s, sparing=mark.id)
        self._marks[mark.id] = replace(mark, author=self.author)

    def remove_mark(self, name: str) -> None:
        self._marks[self.mark(name).id] = None

    def clear(self, kind: str, start_s: float, end_s: float, sparing: str = "") -> None:
        """Cut a stretch out of the marks of one kind."""
        present = {mark.id: mark for mark in self.correction_set.overlapping(kind, start_s, end_s)} | self._marks
        for old in present.values():
            if old and old.id != sparing and old.kind == kind and old.start_s < end_s and old.end_s > start_s:
                self._marks[old.id] = replace(old, end_s=start_s) if old.start_s < start_s else None
                if old.end_s > end_s:
                    name = self._new_name() if old.start_s < start_s else old.id
                    self._marks[name] = replace(old, id=name, start_s=end_s)

    def judge(self, code: str, is_present: bool | None) -> None:
        """Say whether a 12-lead ECG shows a diagnosis. None takes the verdict back."""
        screen = self.find().screen
        if not screen or screen["start_s"] is None:
            raise ConflictError("This recording is no readable 12-lead ECG, so it has no such finding to judge.")
        old = next((mark for mark in self.correction_set.by_kind["diagnosis"] if mark.label == code), None)
        grade = PRESENT if is_present else ABSENT
        if old and is_present is None:
            self.remove_mark(old.id)
        elif is_present is not None and (not old or old.grade != grade):
            name = old.id if old else self._new_name()
            self.put_mark(Mark(name, "diagnosis", screen["start_s"], screen["end_s"], code, grade))

    def accept(self, start_s: float, end_s: float, analysis: str) -> None:
        """Mark as reviewed what is not so already: a reviewed part keeps the analysis that its own reviewer saw."""
        done_s = np.array([(m.start_s, m.end_s) for m in self.correction_set.overlapping("reviewed", start_s, end_s)])
        for part in spans.without(np.array([[start_s, end_s]]), spans.merged(done_s)).tolist():
            self.add_mark("reviewed", part[0], part[1], analysis)

    def _new_name(self) -> str:
        number = next(self._numbers)
        return f"{self.name}.{number}" if number else self.name
