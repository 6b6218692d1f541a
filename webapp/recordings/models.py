import uuid

from django.conf import settings
from django.db import models
from django.urls import reverse

from webapp.jobs.models import Job
from webapp.workforce.models import Session


class RecordingQuerySet(models.QuerySet["Recording"]):
    def with_results(self) -> "RecordingQuerySet":
        return self.select_related("session__subject__site", "job", "analysis__signal", "review")

    def devices(self) -> list[str]:
        return list(self.exclude(device="").order_by("device").values_list("device", flat=True).distinct())


class Recording(models.Model):
    """An upload, kept untouched. Its samples and results are in the store, under `key`."""

    SITE_PATH = "session__subject__site"

    session = models.ForeignKey(Session, models.PROTECT, related_name="recordings")
    key = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    file_names = models.JSONField(default=list)
    rate_hz = models.FloatField(null=True, blank=True, help_text="Given by the uploader, for a file that states none.")
    channel = models.CharField(max_length=200, blank=True, help_text="Chosen by the uploader; blank for the first ECG.")
    device = models.CharField(max_length=60, blank=True, help_text="The type of recorder, as the uploader names it.")
    started_at = models.DateTimeField(
        null=True, blank=True, help_text="Set by staff, where the device's clock is wrong."
    )
    uploaded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+", help_text="The latest analysis job.")
    analysis = models.ForeignKey("Analysis", models.SET_NULL, null=True, related_name="+", help_text="The one in use.")
    revision = models.PositiveIntegerField(default=0, help_text="Rises whenever the beats or the noise map may change.")
    analysed_at_revision = models.PositiveIntegerField(default=0, help_text="When the analysis last changed.")
    heart = models.JSONField(null=True, help_text="`ml.summary.measure_heart` at this revision, once it is known.")

    objects = RecordingQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Recording {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("recording", args=[self.pk])


class Signal(models.Model):
    """The upload as it was read. A recording gets another only when it is read at another rate."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="signals")
    key = models.UUIDField(unique=True, editable=False)
    format = models.CharField(max_length=40)
    given_rate_hz = models.FloatField(null=True)
    start = models.CharField(max_length=40, blank=True, help_text="ISO 8601, with a zone only if the file gave one.")
    channels = models.JSONField(help_text="Each channel's name, unit, rate_hz, n_samples and kind.")
    warnings = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Signal {self.pk}"


class Analysis(models.Model):
    """One model version's predictions for one channel. It never changes."""

    signal = models.ForeignKey(Signal, models.CASCADE, related_name="analyses")
    key = models.UUIDField(unique=True, editable=False)
    channel = models.PositiveSmallIntegerField(help_text="An index into the signal's channels.")
    model_version = models.CharField(max_length=200)
    duration_s = models.FloatField()
    warnings = models.JSONField(default=list)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name_plural = "analyses"

    def __str__(self) -> str:
        return f"Analysis {self.pk}"

    @property
    def rate_hz(self) -> float:
        return self.signal.channels[self.channel]["rate_hz"]
