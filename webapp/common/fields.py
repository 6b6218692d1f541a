"""Serializer fields."""

import math
from typing import Any

from rest_framework import serializers


class FiniteFloatField(serializers.FloatField):
    """NaN passes every comparison that a limit makes, so it is refused by name."""

    def to_internal_value(self, data: Any) -> float:
        value = super().to_internal_value(data)
        if not math.isfinite(value):
            self.fail("invalid")
        return value


def numbers(help_text: str = "", *, nullable: bool = False) -> serializers.ListField:
    """Describes an array of numbers in the API's schema."""
    return serializers.ListField(child=serializers.FloatField(allow_null=nullable), help_text=help_text)
