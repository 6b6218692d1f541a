from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone

from ml.errors import InputError
from ml.physiology.load import MAX_HR_RANGE, REST_HR_RANGE, Person


def _between(low: int, high: int) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(low), MaxValueValidator(high)]


class Sex(models.TextChoices):
    FEMALE = "female"
    MALE = "male"
    OTHER = "other"


class Site(models.Model):
    name = models.CharField(max_length=100, unique=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Subject(models.Model):
    pseudonym = models.CharField(max_length=64, unique=True, help_text="A code, never the person's name.")
    site = models.ForeignKey(Site, models.PROTECT, null=True, blank=True, related_name="subjects")
    birth_year = models.PositiveSmallIntegerField(null=True, blank=True, validators=_between(1880, 2200))
    sex = models.CharField(max_length=8, choices=Sex, blank=True)
    rest_hr = models.PositiveSmallIntegerField(
        "resting heart rate (bpm)",
        null=True,
        blank=True,
        validators=_between(*REST_HR_RANGE),
        help_text="Without it, only %HRmax can be given.",
    )
    max_hr = models.PositiveSmallIntegerField(
        "maximal heart rate (bpm)",
        null=True,
        blank=True,
        validators=_between(*MAX_HR_RANGE),
        help_text="Only if it was measured. Otherwise 208 − 0.7 × age is used.",
    )
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["pseudonym"]

    def __str__(self) -> str:
        return self.pseudonym

    def get_absolute_url(self) -> str:
        return reverse("subject", args=[self.pk])

    def clean(self) -> None:
        years = {date.year for date in self.sessions.values_list("date", flat=True)} if self.pk else set()
        for year in years or {timezone.localdate().year}:
            self.check_in(year)

    def in_year(self, year: int) -> Person:
        """Only the year of birth is kept, so the age may be a year too high; that moves HRmax by 0.7 bpm."""
        return Person(None if self.birth_year is None else year - self.birth_year, self.rest_hr, self.max_hr)

    def check_in(self, year: int) -> None:
        try:
            self.in_year(year)
        except InputError as error:
            raise ValidationError(f"For {year}: {error}") from error


class Session(models.Model):
    """One shift, or another occasion on which a subject was recorded."""

    subject = models.ForeignKey(Subject, models.PROTECT, related_name="sessions")
    date = models.DateField(default=timezone.localdate, help_text="The day on which it began.")
    label = models.CharField(max_length=200, blank=True, help_text="For example: early shift, line 2.")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-date", "-id"]

    def __str__(self) -> str:
        return f"{self.subject}, {self.date}"

    def get_absolute_url(self) -> str:
        return reverse("session", args=[self.pk])

    def clean(self) -> None:
        if self.subject_id and self.date:
            self.subject.check_in(self.date.year)

    @property
    def person(self) -> Person:
        return self.subject.in_year(self.date.year)
