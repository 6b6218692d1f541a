"""The shapes of the review API's computed replies, for the OpenAPI schema."""

from typing import Any

from rest_framework.fields import BooleanField, CharField, DictField, FloatField, IntegerField, ListField
from rest_framework.serializers import Serializer

from webapp.common.api import shape
from webapp.common.fields import numbers
from webapp.recordings.serializers import WindowSerializer


def _fields(kind: Any, names: str, **options: Any) -> dict[str, Any]:
    return {name: kind(**options) for name in names.split()}


class MarkSerializer(Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        return _fields(CharField, "id kind label grade author") | _fields(FloatField, "start_s end_s")


class AgreementSerializer(Serializer[Any]):
    """A kappa is null where both readings use one class only."""

    def get_fields(self) -> dict[str, Any]:
        names = "seconds beat_f1 beat_label_kappa grade_kappa noise_kappa rhythm_kappa label_kappa"
        return _fields(FloatField, names, allow_null=True)


class EpisodeSerializer(Serializer[Any]):
    """Only a model's episode has a probability."""

    def get_fields(self) -> dict[str, Any]:
        chance = {"probability": FloatField(allow_null=True)}
        flags = _fields(BooleanField, "confirmed is_dangerous")
        return _fields(FloatField, "start_s end_s") | _fields(CharField, "rhythm name title") | chance | flags


class ReviewWindowSerializer(WindowSerializer):
    revision = IntegerField()
    marks = MarkSerializer(many=True)
    episodes = EpisodeSerializer(many=True, help_text="The model's, where no person has named the rhythm.")
    second_beats = shape("SecondBeats", {"time_s": numbers(), "label": ListField(child=CharField())}, allow_null=True)


READING = shape(
    "Reading",
    _fields(BooleanField, "is_blind can_undo can_redo")
    | {"reviewed_s": FloatField(), "notes": MarkSerializer(many=True)},
)
_STRETCH = _fields(FloatField, "start_s end_s focus_s score") | _fields(CharField, "kind reason likeness pseudonym")
_STRETCH |= {"is_urgent": BooleanField()}
QUEUE = shape(
    "Queue",
    {
        "count": IntegerField(),
        "stretches": shape("Stretch", _STRETCH | _fields(IntegerField, "recording episode"), many=True),
        "open_work": ListField(
            child=CharField(), required=False, help_text="Of one recording: what could still change a figure."
        ),
    },
)
_GROUP = {
    "times_s": numbers(),
    "labels": DictField(child=IntegerField()),
    "n_open": IntegerField(help_text="How many of its beats wait for a person's word on their class."),
    "template": numbers("In heights of the recording's median beat."),
    "examples": ListField(child=numbers(), help_text="A dozen, from the most typical to the least."),
    "examples_s": numbers(),
    "outliers": ListField(child=numbers(), help_text="The shapes of the first five of `outliers_s`."),
    "outliers_s": numbers("Up to 480 of its beats, the likeliest strays first."),
    "is_leftover": BooleanField(),
}
GROUPS = shape(
    "Groups", {"revision": IntegerField(), "offsets_s": numbers(), "groups": shape("Group", _GROUP, many=True)}
)
_CLASS = _fields(CharField, "label name") | _fields(IntegerField, "count n_unconfirmed") | {"unconfirmed_s": numbers()}
FINDINGS = shape(
    "Findings",
    {
        "revision": IntegerField(),
        "is_classified": BooleanField(),
        "beat_classes": shape("BeatClass", _CLASS, many=True),
        "n_episodes": IntegerField(),
        "episodes": EpisodeSerializer(many=True),
        "twelve_lead": DictField(allow_null=True, help_text="As in the summary, with the drivers of every finding."),
    },
)
_EVENT = _fields(FloatField, "start_s end_s") | _fields(CharField, "kind title") | {"confirmed": BooleanField()}
_EVENT |= {"beats": IntegerField(required=False), "bpm": FloatField(required=False)}
EVENTS = shape("Events", _fields(IntegerField, "revision count") | {"events": shape("Event", _EVENT, many=True)})
HISTOGRAM = shape(
    "Histogram",
    _fields(IntegerField, "bin_ms last_bin_ms")
    | {
        "start_ms": numbers("Of each bin that is not empty."),
        "counts": DictField(child=numbers(), help_text="By class."),
    },
)
POINCARE = shape("Poincare", _fields(numbers, "before_ms after_ms count"))
SELECTION = shape("Selection", {"revision": IntegerField(), "times_s": numbers()})
_DIFFERENCE = _fields(CharField, "key kind first second") | _fields(FloatField, "start_s end_s")
COMPARISON = shape(
    "Comparison",
    _fields(AgreementSerializer, "whole reviewed_by_both")
    | {"n_open": IntegerField(), "differences": shape("Difference", _DIFFERENCE, many=True)},
)
