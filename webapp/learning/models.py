from django.conf import settings
from django.db import models
from django.urls import reverse

from ml.models.kind import ModelKind
from ml.models.registry import kind_of
from webapp.jobs.models import Job
from webapp.workforce.models import Site, Subject


class Origin(models.TextChoices):
    SHIPPED = "shipped", "Shipped with Shiftbeat"
    TRAINED = "trained", "Trained from corrections"
    IMPORTED = "imported", "Imported"


class ModelVersion(models.Model):
    """A bundle in the data folder. A shipped model is copied there too, so that it outlives an upgrade."""

    version = models.CharField(max_length=80, unique=True)
    origin = models.CharField(max_length=16, choices=Origin)
    parent = models.ForeignKey("self", models.PROTECT, null=True, related_name="children")
    description = models.JSONField(help_text="The bundle's model.json.")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.version

    def get_absolute_url(self) -> str:
        return reverse("model", args=[self.pk])

    @property
    def kind(self) -> ModelKind | None:
        return kind_of(self.description)

    @property
    def purpose(self) -> str | None:
        """Its place in an analysis, if it has one."""
        return self.kind.purpose if self.kind and self.kind.depth else None

    @property
    def why_no_trial(self) -> str:
        return self.kind.why_no_trial if self.kind else ""

    def lineage(self) -> list["ModelVersion"]:
        """Itself, then its ancestors."""
        return [self, *(self.parent.lineage() if self.parent else [])]


class TrainingRun(models.Model):
    parent = models.ForeignKey(ModelVersion, models.PROTECT, related_name="+")
    candidate = models.ForeignKey(ModelVersion, models.PROTECT, null=True, related_name="runs")
    started_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", help_text="None if automatic."
    )
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    manifest = models.JSONField(help_text="Its data, seed and settings. It never changes.")
    curve = models.JSONField(default=list, help_text="The losses at each report.")
    comparison = models.JSONField(null=True, help_text="The candidate beside its parent on the held-out spans.")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Training run {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse(self.manifest.get("kind", "run"), args=[self.pk])

    @property
    def kind(self) -> ModelKind:
        assert self.parent.kind
        return self.parent.kind

    @property
    def errors(self) -> dict[str, list[float]] | None:
        """The comparison's leading metric."""
        metrics = (self.comparison or {}).get("metrics", {})
        return metrics.get("beat_errors") or metrics.get("errors")


class Scope(models.TextChoices):
    """From the narrowest, which wins, to the widest."""

    SUBJECT = "subject"
    SITE = "site"
    DEVICE = "device", "Device type"
    EVERYTHING = "everything"


class Promotion(models.Model):
    """Within a scope and for one purpose, the latest one that has not been rolled back holds."""

    model = models.ForeignKey(ModelVersion, models.PROTECT, related_name="promotions")
    scope = models.CharField(max_length=16, choices=Scope)
    subject = models.ForeignKey(Subject, models.CASCADE, null=True, related_name="+")
    site = models.ForeignKey(Site, models.CASCADE, null=True, related_name="+")
    device = models.CharField(max_length=60, blank=True)
    override = models.CharField(max_length=300, blank=True, help_text="Why it was promoted despite a warning.")
    promoted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    rolled_back_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    rolled_back_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.model} for {self.target}"

    @property
    def target(self) -> str:
        return f"{self.get_scope_display().lower()} {self.subject or self.site or self.device}".strip()


class Policy(models.Model):
    """The one row that says when training starts by itself. Locking it also keeps two runs from starting at once."""

    after_minutes = models.PositiveIntegerField(null=True, help_text="Newly reviewed minutes. None: only by hand.")
    checked_correction = models.BigIntegerField(default=0, help_text="The newest correction at the last check.")

    class Meta:
        verbose_name_plural = "policies"

    def __str__(self) -> str:
        return f"Train after {self.after_minutes} minutes" if self.after_minutes else "Train by hand"
