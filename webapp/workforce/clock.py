"""From what a wall clock shows to instants. Instants are in UTC, so that their differences are real durations."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo


def instant(shown: datetime, zone: ZoneInfo, after: datetime | None = None) -> datetime:
    """An hour that a clock shows twice is its first, unless only the second comes after `after`."""
    if shown.tzinfo:
        return shown.astimezone(UTC)
    first, second = (shown.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    return second if after and first <= after < second else first


def doubt(shown: datetime, zone: ZoneInfo) -> str:
    """Why this time is no single instant, if it is not."""
    if shown.tzinfo:
        return ""
    first, second = (shown.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if first == second:
        return ""
    what = "came twice, as the clocks went back" if first < second else "was skipped, as the clocks went forward"
    return f"{shown:%H:%M} on {shown:%d %b} {what}."
