"""Compare the blind second reading with the first, and settle where they differ."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ml.domain.errors import ConflictError
from ml.domain.twelve_lead import DIAGNOSES
from ml.review import drawn_rate
from ml.review.actions import Draft
from ml.review.agreement import Difference, Reading, agreement, differences
from ml.signal import spans
from webapp.recordings.models import Recording
from webapp.review import readings
from webapp.review.models import Action

_MOST_LISTED = 200


def finished_reading(recording: Recording) -> Reading:
    if not readings.review_of(recording).second_finished_at:
        raise ConflictError("There is no finished second reading to compare with.")
    return readings.replay(recording, is_second=True).reading(recording)


def open_differences(first: Reading, second: Reading) -> list[Difference]:
    settled = {mark.label for mark in first.correction_set.by_kind["settled"]}
    return [difference for difference in differences(first, second) if difference.key not in settled]


def comparison(recording: Recording) -> dict[str, Any]:
    """Agreement is taken before the first difference was settled, since settling would raise it."""
    first, second = readings.replay(recording).reading(recording), finished_reading(recording)
    settling = recording.corrections.filter(action=Action.SETTLE).order_by("revision").first()
    before = readings.replay(recording, revision=settling.revision - 1).reading(recording) if settling else first
    both_s = spans.common(before.findings.reviewed_s, second.findings.reviewed_s)
    unsettled = open_differences(first, second)
    return {
        "whole": agreement(before, second, np.array([[0, first.findings.duration_s]])),
        "reviewed_by_both": agreement(before, second, both_s),
        "n_open": len(unsettled),
        "differences": [asdict(difference) | {"key": difference.key} for difference in unsettled[:_MOST_LISTED]],
    }


def settle(draft: Draft, recording: Recording, request: dict[str, Any]) -> str:
    second = finished_reading(recording)
    unsettled = open_differences(Reading(draft.find(), draft.correction_set), second)
    difference = next((difference for difference in unsettled if difference.key == request["difference"]), None)
    if difference is None:
        raise ConflictError("The readings no longer differ there.")
    if request["choice"] == "second" and difference.kind in DIAGNOSES:
        draft.judge(difference.kind, second.findings.verdicts.get(difference.kind))
    elif request["choice"] == "second" and difference.kind == "track" and second.findings.bpm is not None:
        start = int(difference.start_s)
        label = drawn_rate.as_label(start, second.findings.bpm[start : int(np.ceil(difference.end_s))])
        draft.add_mark("track", start, difference.end_s, label)
    elif request["choice"] == "second":
        (_take_beat if difference.kind == "beat" else _take_spans)(draft, difference, second)
    draft.add_mark("settled", difference.start_s, difference.end_s, difference.key)
    return f"Settled a {difference.kind} difference for the {request['choice']} reading"


def _take_beat(draft: Draft, difference: Difference, second: Reading) -> None:
    place = (difference.start_s - 1e-5, difference.end_s + 1e-5)
    ours, theirs = draft.find().beats, second.findings.beats[second.findings.beats.between(*place)]
    here = ours.between(*place)
    draft.delete_beats(np.arange(here.start, here.stop))
    for time_s, label in zip(theirs.times_s.tolist(), theirs.letters, strict=True):
        # The first reading's beat at this place, if it has one, gives way.
        index, distance_s = spans.nearest(ours.times_s, np.array([time_s]))
        replaced = int(index[0]) if distance_s[0] < 0.1 else None
        draft.delete_beats(np.array([] if replaced is None else [replaced], dtype=int))
        draft.add_beat(time_s, label, instead_of=replaced)


def _take_spans(draft: Draft, difference: Difference, second: Reading) -> None:
    kind, start_s, end_s = difference.kind, difference.start_s, difference.end_s
    if kind == "noise":
        grade, _, types = difference.second.partition(" ")
        draft.add_mark(kind, start_s, end_s, types, grade)
        return
    # Seconds are compared at their middles, so a span's own edge may lie up to half a second further out.
    start_s, end_s = max(0, start_s - 0.499), min(draft.duration_s, end_s + 0.499)
    draft.clear(kind, start_s, end_s)
    for mark in second.correction_set.overlapping(kind, start_s, end_s):
        draft.add_mark(kind, max(start_s, mark.start_s), min(end_s, mark.end_s), mark.label)
