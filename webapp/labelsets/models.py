from django.db import models
from django.urls import reverse

from ml.domain.channel_kinds import SIGNALS, signal_of
from ml.models.label_sets.kind import labels_of
from webapp.jobs.models import Job
from webapp.learning.models import ModelVersion
from webapp.recordings.models import Recording, Signal
from webapp.recordings.results import analysis_of


class LabelSet(models.Model):
    """Classes that rule each other out. Each is a span label of the workbench, named "set: class"."""

    name = models.CharField(max_length=20, unique=True)
    kind = models.CharField(max_length=8, help_text="One of `ml.domain.channel_kinds.SIGNALS`.")
    channel_names = models.JSONField(
        default=list, help_text="If any: it is for channels with one of these in the name."
    )
    classes = models.JSONField()
    model = models.ForeignKey(ModelVersion, models.PROTECT, null=True, related_name="+", help_text="The one in use.")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+", help_text="The latest that predicts.")

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("label-set", args=[self.pk])

    @property
    def kind_name(self) -> str:
        return SIGNALS[self.kind]

    @property
    def labels(self) -> list[str]:
        return labels_of(self.name, self.classes)

    def channels_in(self, recording: Recording) -> list[int]:
        """By their names, or else by what the uploader said that the file holds."""
        analysis = analysis_of(recording)
        names = [channel["name"] for channel in analysis.signal.channels]
        if self.channel_names:
            return [
                i for i, name in enumerate(names) if any(w.casefold() in name.casefold() for w in self.channel_names)
            ]
        free = [i for i, channel in enumerate(analysis.signal.channels) if channel["kind"] in ("other", "unknown")]
        free = [i for i in free if i != analysis.channel or analysis.depth == "none"]
        named = [i for i in free if signal_of(names[i]) == self.kind]
        if named or recording.kind != self.kind:
            return named
        unnamed = [i for i in free if analysis.signal.channels[i]["kind"] == "unknown"]
        return list(dict.fromkeys([analysis.channel, *unnamed]))


class Prediction(models.Model):
    """What a set's classifier says of a recording. It enters no figure, and is a label only once a person agrees."""

    label_set = models.ForeignKey(LabelSet, models.CASCADE, related_name="predictions")
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="predictions")
    signal = models.ForeignKey(Signal, models.CASCADE, related_name="+")
    model = models.ForeignKey(ModelVersion, models.PROTECT, related_name="+")
    spans = models.JSONField(help_text="Rows of start, end, index of the class and probability, in order of time.")
    refusal = models.CharField(max_length=300, blank=True, help_text="Why there are none.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["label_set", "recording"], name="one_prediction_a_recording")]

    def __str__(self) -> str:
        return f"{self.label_set} in recording {self.recording_id}"
