"""Garmin's FIT activities: RR intervals where they were logged, and heart rate. Places and the profile are not read."""

import warnings
from datetime import datetime
from pathlib import Path

import fitdecode
import numpy as np

from ml.domain.errors import InputError
from ml.domain.recording import Channel, Recording
from ml.formats.tables import rr_list
from ml.formats.tables.timestamps import held
from ml.signal.arrays import Floats

_STAMP_SCATTER_S = 5


def is_fit(head: bytes) -> bool:
    return head[8:12] == b".FIT"


def read_fit(path: Path) -> Recording:
    """An `hrv` message has no time of its own. The next `record` has, which shows where intervals were lost."""
    notes: list[str] = []
    start: datetime | None = None
    times_s: list[float] = []
    bpm: list[float] = []
    rr_s: list[float] = []
    next_record: list[int] = []
    options = {"check_crc": fitdecode.CrcCheck.RAISE, "error_handling": fitdecode.ErrorHandling.IGNORE}
    with warnings.catch_warnings(), fitdecode.FitReader(path, **options) as frames:
        warnings.simplefilter("ignore")
        try:
            for frame in frames:
                if not isinstance(frame, fitdecode.FitDataMessage):
                    continue
                if frame.name == "hrv":
                    slots = frame.get_value("time", fallback=None)
                    found = [slot for slot in (slots if isinstance(slots, tuple) else [slots]) if slot]
                    rr_s += found
                    next_record += [len(times_s)] * len(found)
                elif frame.name == "record" and isinstance(at := frame.get_value("timestamp", fallback=None), datetime):
                    start = start or at
                    times_s.append((at - start).total_seconds())
                    bpm.append(frame.get_value("heart_rate", fallback=None) or np.nan)
        except fitdecode.FitCRCError:
            notes.append("The file's checksum is wrong, so some of its values may be.")
        except fitdecode.FitError:
            notes.append("The file is cut short or damaged. Its records up to that point were read.")
    channels = []
    if rr_s:
        ends_s = np.append(times_s, np.nan)[next_record]
        channels.append(Channel.of_intervals("RR", _placed(np.array(rr_s), ends_s, notes)))
    if np.any(np.array(bpm) > 0):
        channels.append(Channel.of("HR", held(np.array(times_s), np.array(bpm)), 1.0, "bpm"))
    if not channels:
        raise InputError(" ".join([*notes, "The FIT file holds no heart rate and no RR intervals."]))
    return Recording("fit", channels, start, notes)


def _placed(rr_s: Floats, ends_s: Floats, notes: list[str]) -> Floats:
    """Intervals after the last record have no stamp, and simply follow."""
    unbroken_s = rr_list.end_to_end(rr_s)
    stamped = ~np.isnan(ends_s)
    if not stamped.any():
        return unbroken_s
    delays_s = ends_s[stamped] - unbroken_s[stamped, 1]
    ends_s = np.where(stamped, ends_s, unbroken_s[:, 1] + delays_s[-1])
    late_s = float(delays_s.min())  # the strap may have been put on after the start
    intervals_s = rr_list.place(rr_s, ends_s, notes, scatter_s=_STAMP_SCATTER_S, patient=True)
    return intervals_s + (late_s if late_s > _STAMP_SCATTER_S else 0)
