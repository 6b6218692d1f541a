"""Validators that the models share."""

import math
import zoneinfo
from functools import cache
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator


def between(low: float, high: float) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(low), MaxValueValidator(high)]


def check_number(value: float) -> None:
    """NaN would pass `between`, being neither below nor above anything."""
    if math.isnan(value):
        raise ValidationError("Enter a number.")


@cache
def zone_names() -> list[str]:
    return sorted(zoneinfo.available_timezones() - {"localtime", "Factory"})


def check_zone(name: str) -> None:
    if name not in zone_names():
        raise ValidationError("No time zone has this name. Give one such as Europe/Lisbon.")


def check_site_of(row: Any, site_id: int | None) -> None:
    """A row's job role and workstation must be those of its site."""
    for name in ("role", "workstation"):
        if (place := getattr(row, name)) and place.site_id != site_id:
            raise ValidationError({name: f"This {place._meta.verbose_name} belongs to another site."})
