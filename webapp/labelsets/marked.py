"""A label set's spans in a recording: those that people have marked, and those that still wait for them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from django.db.models import QuerySet

from ml.domain.corrections import CorrectionSet, spans_of
from ml.signal import spans
from webapp.accounts.models import User
from webapp.labelsets.models import LabelSet, Prediction
from webapp.recordings.models import REVIEWED_DEPTHS, Recording
from webapp.recordings.results import analysis_of
from webapp.review import readings

_SHORTEST_S = 2.5
"""What is left of a span beside a person's own is mostly the slack of their hand."""
_MOST_LISTED = 500


def recordings_of(label_set: LabelSet, among: QuerySet[Recording]) -> Iterator[tuple[Recording, list[int]]]:
    """Each with the set's channels in it."""
    among = among.filter(analysis__depth__in=REVIEWED_DEPTHS).exclude(session__subject__monitoring_consent=False)
    return ((recording, channels) for recording in among if (channels := label_set.channels_in(recording)))


def current(label_set: LabelSet, recording: Recording) -> Prediction | None:
    wanted = {"model": label_set.model_id, "signal": analysis_of(recording).signal_id}
    return label_set.predictions.filter(recording=recording, **wanted).first()


def waiting(label_set: LabelSet, prediction: Prediction | None, correction_set: CorrectionSet) -> list[dict[str, Any]]:
    """The predicted spans, the most doubtful first, less what people have labelled or rejected."""
    said = [mark for mark in correction_set.by_kind["label"] if mark.label in label_set.labels]
    settled_s = spans.merged(spans_of(said + [mark for mark in correction_set.by_kind["noise"] if mark.grade == "C"]))
    rows = np.array(prediction.spans if prediction else []).reshape(-1, 4)
    is_touched = spans.overlapping(rows[:, 0], rows[:, 1], settled_s)
    found = [
        {"start_s": start_s, "end_s": end_s, "class": label_set.classes[int(row[2])], "probability": float(row[3])}
        for row, touched in zip(rows, is_touched, strict=True)
        for start_s, end_s in (spans.without(row[None, :2], settled_s) if touched else row[None, :2]).tolist()
        if not touched or end_s - start_s >= _SHORTEST_S
    ]
    return sorted(found, key=lambda span: span["probability"])


def for_workbench(user: User, recording: Recording) -> list[dict[str, Any]]:
    correction_set, described = readings.replay_for(user, recording).correction_set, []
    for label_set in LabelSet.objects.select_related("model"):
        if channels := label_set.channels_in(recording):
            prediction = current(label_set, recording)
            found = waiting(label_set, prediction, correction_set)
            facts = {"id": label_set.pk, "name": label_set.name, "classes": label_set.classes, "channels": channels}
            state = {
                "is_trained": bool(label_set.model),
                "is_predicted": bool(prediction),
                "refusal": prediction.refusal if prediction else "",
            }
            described.append(facts | state | {"count": len(found), "spans": found[:_MOST_LISTED]})
    return described
