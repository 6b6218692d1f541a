"""Serializer fields."""

import math
from typing import Any

import numpy as np
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from ml.signal.arrays import Floats


class FiniteFloatField(serializers.FloatField):
    """NaN passes every comparison that a limit makes, so it is refused by name."""

    def to_internal_value(self, data: Any) -> float:
        value = super().to_internal_value(data)
        if not math.isfinite(value):
            self.fail("invalid")
        return value


@extend_schema_field({"type": "string", "pattern": r"^\d\d:\d\d(:\d\d(\.\d+)?)?$", "example": "22:00:00"})
class TimeOfDayField(serializers.TimeField):
    """What a wall clock shows. The schema's own format for a time would promise an offset."""


def numbers(help_text: str = "", *, nullable: bool = False) -> serializers.ListField:
    """Describes an array of numbers in the API's schema."""
    return serializers.ListField(child=serializers.FloatField(allow_null=nullable), help_text=help_text)


@extend_schema_field({"type": "array", "items": {"type": "number"}})
class NumberArrayField(serializers.Field[Floats, Any, Any, Any]):
    """A list field would take most of a second over the hundred thousand beats of a day."""

    def to_internal_value(self, data: Any) -> Floats:
        if isinstance(data, list) and data and set(map(type, data)) <= {int, float} and max(map(abs, data)) < 1e12:
            return np.array(data, dtype=float)
        raise serializers.ValidationError("Give a list of one or more numbers.")
