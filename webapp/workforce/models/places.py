from django.conf import settings
from django.db import models
from django.urls import reverse

from ml.occupational.load import MAX_HR_FORMULAS
from webapp.workforce.models.checks import between, check_zone


class Site(models.Model):
    SITE_PATH = "pk"

    name = models.CharField(max_length=100, unique=True)
    staff = models.ManyToManyField(settings.AUTH_USER_MODEL, blank=True, related_name="sites")
    time_zone = models.CharField(
        max_length=64, blank=True, validators=[check_zone], help_text="Such as Europe/Lisbon. Blank for the server's."
    )
    limit_pct_hrr = models.PositiveSmallIntegerField(
        "limit for a shift (%HRR)",
        default=33,
        validators=between(10, 80),
        help_text="Field studies call a mean above 30 or 33 % of the heart-rate reserve high. Neither is law.",
    )
    peak_limit_pct_hrr = models.PositiveSmallIntegerField(
        "limit for 15 minutes (%HRR)",
        default=60,
        validators=between(20, 100),
        help_text="A quarter of an hour above this raises an alert, even in a shift that is within its limit.",
    )
    least_usable_pct = models.PositiveSmallIntegerField(
        "least usable share (%)",
        default=70,
        validators=between(30, 100),
        help_text="A shift with less usable heart rate gets no verdict.",
    )
    max_hr_formula = models.CharField(
        "estimate of the maximal heart rate", max_length=16, choices=MAX_HR_FORMULAS, default="tanaka"
    )
    retention_months = models.PositiveSmallIntegerField(null=True, blank=True, validators=between(1, 1200))
    retention_set_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("site", args=[self.pk])


class _Place(models.Model):
    SITE_PATH = "site"

    name = models.CharField(max_length=100)

    class Meta:
        abstract = True
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["site", "name"], name="each_%(class)s_once")]

    def __str__(self) -> str:
        return self.name


class JobRole(_Place):
    site = models.ForeignKey(Site, models.CASCADE, related_name="roles")


class Workstation(_Place):
    site = models.ForeignKey(Site, models.CASCADE, related_name="workstations")
