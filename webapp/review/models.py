from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models

from webapp.recordings.models import Recording


class Action(models.TextChoices):
    ADD_BEAT = "add_beat"
    MOVE_BEAT = "move_beat"
    DELETE_BEATS = "delete_beats"
    RELABEL_BEATS = "relabel_beats"
    ADD_MARK = "add_mark"
    CHANGE_MARK = "change_mark"
    REMOVE_MARK = "remove_mark"
    ACCEPT = "accept"
    REOPEN_STRETCH = "reopen_stretch"
    SETTLE = "settle"
    JUDGE = "judge"
    JUDGE_FINDING = "judge_finding"
    UNDO = "undo"
    REDO = "redo"
    REVERT = "revert"
    IMPORT = "import"
    EVENT = "event", "A step of the workflow, which changes no beat or span"


class Correction(models.Model):
    """An entry in a recording's log. Entries are only ever added."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="corrections")
    revision = models.PositiveIntegerField(help_text="The recording's revision that this made.")
    key = models.UUIDField(help_text="Chosen by the sender, so that sending it twice does no harm.")
    client = models.CharField(max_length=64, blank=True, help_text="The page or program that sent it.")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    is_second = models.BooleanField(default=False, help_text="It belongs to the blind second reading.")
    action = models.CharField(max_length=16, choices=Action)
    target = models.PositiveIntegerField(null=True, help_text="The revision that it undoes, redoes or reverts.")
    description = models.CharField(max_length=300)
    start_s = models.FloatField(null=True)
    end_s = models.FloatField(null=True)
    effect = models.JSONField(help_text="`ml.domain.corrections.Effect.to_json`.")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["recording", "revision"], name="one_correction_a_revision"),
            models.UniqueConstraint(fields=["recording", "key"], name="each_correction_once"),
        ]

    def __str__(self) -> str:
        return self.description


class Review(models.Model):
    """Who reads a recording, and how far they are. The row is made when first needed."""

    recording = models.OneToOneField(Recording, models.CASCADE, primary_key=True, related_name="review")
    assignee = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    second_reader = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    second_finished_at = models.DateTimeField(null=True)
    second_changed_at_revision = models.PositiveIntegerField(default=0, help_text="When it last began or ended.")
    signed_off_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    signed_off_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Review of recording {self.pk}"


class QueueHead(models.Model):
    """The top of a recording's queue, kept so that the queue across recordings need not open each one."""

    recording = models.OneToOneField(Recording, models.CASCADE, primary_key=True, related_name="queue_head")
    revision = models.PositiveIntegerField()
    stretches = models.JSONField()
    n_stretches = models.PositiveIntegerField()
    reviewed_s = models.FloatField()
    open_work = models.JSONField(default=list, help_text="`ml.review.prompts.open_work`.")
    limits = models.JSONField(default=dict, help_text="The site's Holter limits, with which this was worked out.")

    def __str__(self) -> str:
        return f"Queue of recording {self.pk}"


class Scope(models.TextChoices):
    SPAN = "span", "A stretch of a recording"
    RECORDING = "recording", "A whole recording"


class Label(models.Model):
    """Marks hold a label's name, so deleting a label only stops its further use."""

    name = models.CharField(max_length=40)
    scope = models.CharField("for", max_length=16, choices=Scope, default=Scope.SPAN)

    class Meta:
        ordering = ["scope", "name"]
        constraints = [models.UniqueConstraint(fields=["name", "scope"], name="each_label_once")]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if not self.name.isprintable() or len(self.name.encode()) > 80:
            raise ValidationError({"name": "Use a shorter name, on one line."})
