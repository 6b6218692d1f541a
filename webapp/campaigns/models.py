from datetime import date, timedelta

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone

from webapp.common.formatting import long_date
from webapp.workforce.models import Kind, Session, Site, Subject

LONGEST = timedelta(days=92)


class Campaign(models.Model):
    """Its sessions are those of its people within its period, however they were made."""

    SITE_PATH = "site"

    site = models.ForeignKey(Site, models.PROTECT, related_name="campaigns")
    question = models.CharField(max_length=200, help_text="For example: is unloading by hand too heavy?")
    since = models.DateField("first day", default=timezone.localdate)
    until = models.DateField("last day", blank=True, help_text="Blank for a single day.")
    follows = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="follow_ups")
    start_time = models.TimeField("work begins at", null=True, blank=True)
    end_time = models.TimeField("work ends at", null=True, blank=True)
    diary = models.TextField(blank=True, help_text="As `crew.diary_rows` reads it.")

    class Meta:
        ordering = ["-since", "-id"]

    def __str__(self) -> str:
        return self.question

    def get_absolute_url(self) -> str:
        return reverse("campaign", args=[self.pk])

    def clean(self) -> None:
        if not self.since:
            return
        self.until = self.until or self.since
        if not 1900 < self.since.year < 2200:
            raise ValidationError({"since": "The year must be between 1900 and 2200."})
        if not timedelta(0) <= self.until - self.since <= LONGEST:
            raise ValidationError({"until": f"It must be the first day, or up to {LONGEST.days} days later."})
        if self.follows and self.since <= self.follows.until:
            raise ValidationError({"since": "A follow-up begins after the campaign that it follows."})
        if self.pk and self.follow_ups.filter(since__lte=self.until).exists():
            raise ValidationError({"until": "It must end before its follow-up begins."})

    @property
    def period(self) -> str:
        first, last = long_date(self.since), long_date(self.until)
        return first if first == last else f"{first} to {last}"

    def holds(self, day: date) -> bool:
        return self.since <= day <= self.until

    @property
    def people(self) -> models.QuerySet[Subject]:
        """Someone who has moved to another site is that site's concern."""
        return Subject.objects.filter(participations__campaign=self, site=self.site_id)

    @property
    def sessions(self) -> models.QuerySet[Session]:
        found = Session.objects.filter(subject__in=self.people, date__range=(self.since, self.until))
        return found.select_related("subject__site", "role", "workstation")


class Participant(models.Model):
    SITE_PATH = "subject__site"

    campaign = models.ForeignKey(Campaign, models.CASCADE, related_name="participants")
    subject = models.ForeignKey(Subject, models.CASCADE, related_name="participations")
    device = models.CharField(max_length=60, blank=True, help_text="The number or name of what they wear.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["campaign", "subject"], name="each_person_once")]

    def __str__(self) -> str:
        return f"Participant {self.pk}"


class Tap(models.Model):
    """A change of task, noted as it happened. It holds until the session's next one."""

    SITE_PATH = "session__subject__site"

    session = models.ForeignKey(Session, models.CASCADE, related_name="taps")
    key = models.UUIDField(help_text="The page's name for it, so that one sent twice counts once.")
    at = models.DateTimeField()
    kind = models.CharField(max_length=8, choices=Kind)
    name = models.CharField(max_length=60, blank=True)

    class Meta:
        ordering = ["at", "id"]
        constraints = [models.UniqueConstraint(fields=["session", "key"], name="each_tap_once")]

    def __str__(self) -> str:
        return self.name or self.get_kind_display()


class EmployerReport(models.Model):
    """It exists only once it is issued, and never changes."""

    SITE_PATH = "campaign__site"

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="employer_reports")
    version = models.PositiveIntegerField()
    content = models.JSONField(help_text="`employer.describe` at its issue.")
    issued_by = models.CharField(max_length=310)
    issued_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-version"]
        constraints = [models.UniqueConstraint(fields=["campaign", "version"], name="each_employer_version_once")]

    def __str__(self) -> str:
        day = timezone.localdate(self.issued_at)
        return f"Version {self.version}, issued by {self.issued_by} on {long_date(day)}"
