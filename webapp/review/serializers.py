"""What the review API takes, and the replies that are rows."""

import uuid
from dataclasses import asdict
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from ml.domain.analysis import GRADES
from ml.domain.beats import LABELS
from ml.domain.twelve_lead import DIAGNOSES
from ml.review.verdicts import JUDGED_KINDS, VERDICTS
from ml.signal import spans
from webapp.accounts.access import user_of
from webapp.common.fields import FiniteFloatField, NumberArrayField
from webapp.recordings.models import Recording
from webapp.review import readings, replies, workflow
from webapp.review.models import Action, Correction, Label

_NEEDS: dict[str, list[str]] = {
    Action.ADD_BEAT: ["time_s"],
    Action.MOVE_BEAT: ["time_s", "to_s"],
    Action.DELETE_BEATS: ["start_s", "end_s"],
    Action.RELABEL_BEATS: ["start_s", "end_s", "label"],
    Action.ADD_MARK: ["kind", "start_s", "end_s"],
    Action.CHANGE_MARK: ["mark"],
    Action.REMOVE_MARK: ["mark"],
    Action.ACCEPT: ["start_s", "end_s"],
    Action.REOPEN_STRETCH: ["start_s", "end_s"],
    Action.SETTLE: ["difference", "choice"],
    Action.JUDGE: ["label", "present"],
    Action.JUDGE_FINDING: ["finding", "start_s", "verdict"],
    Action.UNDO: [],
    Action.REDO: [],
    Action.REVERT: ["target"],
}


class SeenSerializer(serializers.Serializer[Any]):
    revision = serializers.IntegerField(min_value=0, max_value=2**31 - 1, help_text="The revision that you last saw.")


class _LoggedSerializer(SeenSerializer):
    key = serializers.UUIDField(default=uuid.uuid4, help_text="Send the same key again, and it is applied once only.")
    client = serializers.CharField(
        required=False, max_length=64, help_text="Corrections with the same client never count as unseen."
    )


class EditSerializer(_LoggedSerializer):
    """docs/api.md lists the fields of each action."""

    action = serializers.ChoiceField(list(_NEEDS))
    author = serializers.CharField(required=False, help_text="Refuse it unless this is the user who is logged in.")
    time_s = FiniteFloatField(required=False)
    to_s = FiniteFloatField(required=False)
    snap = serializers.BooleanField(default=True)
    times_s = NumberArrayField(required=False, help_text="Beats, in place of start_s and end_s; or a track's times.")
    bpm = NumberArrayField(required=False, help_text="A track's rate at each of times_s.")
    start_s = FiniteFloatField(required=False)
    end_s = FiniteFloatField(required=False)
    kind = serializers.ChoiceField(["noise", "rhythm", "label", "tag", "comment", "track"], required=False)
    label = serializers.CharField(required=False, allow_blank=True, max_length=2000)  # type: ignore[assignment]
    grade = serializers.ChoiceField(list(GRADES), required=False)
    mark = serializers.CharField(required=False, max_length=64, help_text="A mark's id.")
    target = serializers.IntegerField(required=False, min_value=0, max_value=2**31 - 1, help_text="A revision.")
    difference = serializers.CharField(required=False, max_length=64, help_text="A difference's key.")
    choice = serializers.ChoiceField(["first", "second"], required=False)
    present = serializers.BooleanField(
        required=False, allow_null=True, help_text="The verdict on a 12-lead finding. Null takes it back."
    )
    settle = serializers.BooleanField(default=False, help_text="With the label N: confirm normal beats in doubt, too.")
    finding = serializers.ChoiceField(JUDGED_KINDS, required=False, help_text="An episode's rhythm or an event's kind.")
    verdict = serializers.ChoiceField(list(VERDICTS), required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        action = attrs["action"]
        needed = set(_NEEDS[action])
        if (action.endswith("_beats") and "times_s" in attrs) or (
            action == Action.ADD_MARK and attrs.get("kind") == "tag"
        ):
            needed -= {"start_s", "end_s"}
        if action == Action.ADD_MARK and attrs.get("kind") == "comment":
            needed -= {"end_s"}
        if action == Action.ADD_MARK and attrs.get("kind") == "track":
            needed = {"times_s", "bpm"}
        if missing := needed - attrs.keys():
            raise serializers.ValidationError(dict.fromkeys(sorted(missing), f"The action {action} needs this."))
        if "beat" in action and attrs.get("label", "N") not in list(LABELS):
            raise serializers.ValidationError({"label": f"A beat's label is one of {', '.join(LABELS)}."})
        if action == Action.JUDGE and attrs["label"] not in DIAGNOSES:
            raise serializers.ValidationError({"label": f"A 12-lead finding is one of {', '.join(DIAGNOSES)}."})
        return attrs


class ImportSerializer(_LoggedSerializer):
    file = serializers.FileField(allow_empty_file=True, help_text="WFDB annotations, EDF+ annotations or CSV.")
    as_reviewed = serializers.BooleanField(default=False, help_text="Mark its first to its last beat as reviewed.")


class CellsSerializer(serializers.Serializer[Any]):
    before_ms = NumberArrayField()
    after_ms = NumberArrayField()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if len(attrs["before_ms"]) != len(attrs["after_ms"]):
            raise serializers.ValidationError("The two lists must be of one length.")
        return attrs


class BinsSerializer(serializers.Serializer[Any]):
    from_ms = FiniteFloatField(help_text="Take the bins that start from here ...")
    to_ms = FiniteFloatField(help_text="... to here, both included.")
    label = serializers.ChoiceField(list(LABELS), required=False, help_text="Only beats of this class.")  # type: ignore[assignment]


class GroupsQuerySerializer(serializers.Serializer[Any]):
    by_class = serializers.BooleanField(
        default=False, help_text="Only readable beats, by class as well, with the groups that wait for a look first."
    )


class RegroupSerializer(serializers.Serializer[Any]):
    times_s = NumberArrayField(help_text="Some beats. A time at which there is none is passed over.")
    split = serializers.BooleanField(default=False, help_text="Give up to four groups, and not one.")


class EventsQuerySerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(JUDGED_KINDS, help_text="An event's kind, or an episode's rhythm.")


class AssignSerializer(serializers.Serializer[Any]):
    assignee = serializers.SlugRelatedField("username", queryset=workflow.readers(), allow_null=True, required=False)
    second_reader = serializers.SlugRelatedField(
        "username", queryset=workflow.readers(), allow_null=True, required=False
    )


class CorrectionSerializer(serializers.ModelSerializer[Correction]):
    author = serializers.CharField(source="author.username")

    class Meta:
        model = Correction
        fields = ["revision", "key", "author", "action", "target", "description", "start_s", "end_s", "created_at"]


class OutcomeSerializer(serializers.Serializer[Any]):
    correction = CorrectionSerializer(allow_null=True, help_text="Null if there was nothing to change.")


class LabelSerializer(serializers.ModelSerializer[Label]):
    class Meta:
        model = Label
        fields = ["id", "name", "scope"]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        Label(**attrs).clean()
        return attrs


class ReviewSerializer(serializers.Serializer[Recording]):
    """How far a recording's review is."""

    id = serializers.IntegerField()
    pseudonym = serializers.CharField(source="session.subject.pseudonym")
    revision = serializers.IntegerField()
    assignee = serializers.CharField(source="review.assignee.username", allow_null=True)
    second_reader = serializers.CharField(source="review.second_reader.username", allow_null=True)
    second_finished_at = serializers.DateTimeField(source="review.second_finished_at", allow_null=True)
    signed_off_by = serializers.CharField(source="review.signed_off_by.username", allow_null=True)
    signed_off_at = serializers.DateTimeField(source="review.signed_off_at", allow_null=True)


class ReviewDetailSerializer(ReviewSerializer):
    """With what depends on the reader: a blind second reader gets their own reading."""

    analysed_at_revision = serializers.IntegerField()
    reading = serializers.SerializerMethodField()

    @extend_schema_field(replies.READING)
    def get_reading(self, recording: Recording) -> dict[str, Any]:
        user = user_of(self.context["request"])
        known = readings.replay_for(user, recording)
        return {
            "is_blind": readings.is_blind(recording, user),
            "can_undo": bool(known.undoable.get(user.pk)),
            "can_redo": bool(known.redoable.get(user.pk)),
            "reviewed_s": spans.length(known.correction_set.covered("reviewed")),
            "notes": [asdict(mark) for kind in ("tag", "comment") for mark in known.correction_set.by_kind[kind]],
        }
