"""Some devices write a file for each signal. Join such files into one recording."""

from datetime import datetime

from ml.formats.kinds import HEART_KINDS
from ml.formats.recording import Recording, delayed

MOST_FILES = 12
_FILE_PER_SIGNAL = ("empatica-e4", "polar-sensor-logger")


def join(parts: list[Recording]) -> Recording | None:
    """None unless they cover the same time, and could not be from two people."""
    if len(parts) == 1:
        return parts[0]
    starts = [part.start for part in parts if isinstance(part.start, datetime)]
    if len(starts) < len(parts) or len({start.tzinfo is None for start in starts}) > 1:
        return None
    if len({part.format for part in parts}) == 1 and parts[0].format in _FILE_PER_SIGNAL:
        is_one = len({tuple((each.name, each.unit) for each in part.channels) for part in parts}) == len(parts)
    else:
        is_one = sum(any(each.kind in (*HEART_KINDS, "unknown") for each in part.channels) for part in parts) <= 1
    delays_s = [(start - min(starts)).total_seconds() for start in starts]
    ends_s = [
        delay_s + max(each.duration_s for each in part.channels) for part, delay_s in zip(parts, delays_s, strict=True)
    ]
    if not is_one or max(delays_s) > max(
        end_s for end_s, delay_s in zip(ends_s, delays_s, strict=True) if delay_s < 60
    ):
        return None
    channels = [delayed(each, delay_s) for part, delay_s in zip(parts, delays_s, strict=True) for each in part.channels]
    return Recording(parts[0].format, channels, min(starts), [note for part in parts for note in part.warnings])
