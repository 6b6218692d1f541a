"""Some devices write a file for each signal. Join such files into one recording."""

import glob
import re
from datetime import datetime
from pathlib import Path

from ml.domain.channel_kinds import HEART_KINDS
from ml.domain.recording import Recording, delayed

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
        is_one = len({tuple((channel.name, channel.unit) for channel in part.channels) for part in parts}) == len(parts)
    else:
        is_one = sum(any(channel.kind in (*HEART_KINDS, "unknown") for channel in part.channels) for part in parts) <= 1
    delays_s = [(start - min(starts)).total_seconds() for start in starts]
    ends_s = [
        delay_s + max(channel.duration_s for channel in part.channels)
        for part, delay_s in zip(parts, delays_s, strict=True)
    ]
    if not is_one or max(delays_s) > max(
        end_s for end_s, delay_s in zip(ends_s, delays_s, strict=True) if delay_s < 60
    ):
        return None
    channels = [
        delayed(channel, delay_s) for part, delay_s in zip(parts, delays_s, strict=True) for channel in part.channels
    ]
    return Recording(parts[0].format, channels, min(starts), [note for part in parts for note in part.warnings])


def motion_beside(path: Path) -> list[Path]:
    """The accelerometer's file that an E4 or Polar Sensor Logger wrote beside a pulse wave's, if there is just one.

    The logger stamps each name with the second at which that stream began.
    """
    if not (named := re.fullmatch(r"(.*?)(_\d{6}_)?(BVP|PPG)(\.\w+)", path.name)):
        return []
    stamp = "_[0-9]*_" if named[2] else ""
    same = path.with_name(f"{named[1]}{named[2] or ''}ACC{named[4]}")
    found = [same] if same.is_file() else list(path.parent.glob(f"{glob.escape(named[1])}{stamp}ACC{named[4]}"))
    return found if len(found) == 1 else []
