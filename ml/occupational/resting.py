"""The resting heart rate of a session: entered, taken from a marked rest, or estimated."""

from dataclasses import dataclass

import numpy as np

from ml.occupational.load import REST_HR_RANGE
from ml.occupational.timeline import MOST_OF_A_WINDOW, REST, Timeline

REST_WINDOW_S = 180
ESTIMATE_WINDOW_S = 300
LEAST_TO_ESTIMATE_S = 1800
HIGHEST_BPM = 90
"""A lowest rate above this shows no rest, and would hide most of the load."""
_UNRESTFUL_BPM = 5
"""A marked rest that lies further above another part of the shift was no rest for the heart: a meal, say."""


@dataclass(frozen=True)
class Resting:
    bpm: float | None
    source: str
    """`entered`, `rest`, `estimated`, or empty if there is no rate."""
    how: str


def _lowest(timeline: Timeline, width_s: int, within: np.ndarray) -> float | None:
    means = timeline.moving_hr(width_s, MOST_OF_A_WINDOW, within)
    means = means[means >= REST_HR_RANGE[0]]
    return round(float(means.min()), 1) if len(means) else None


def resting_rate(timeline: Timeline, entered: float | None, entered_how: str = "entered") -> Resting:
    if entered:
        return Resting(entered, "entered", entered_how)
    marked = _lowest(timeline, REST_WINDOW_S, timeline.where(REST))
    # Time off is left out: the rate in sleep lies well below that of a person at rest and awake.
    is_long_enough = timeline.usable_s[timeline.in_shift].sum() >= LEAST_TO_ESTIMATE_S
    lowest = _lowest(timeline, ESTIMATE_WINDOW_S, timeline.in_shift) if is_long_enough else None
    if marked and marked <= min(HIGHEST_BPM, (lowest or marked) + _UNRESTFUL_BPM):
        return Resting(marked, "rest", f"the lowest {REST_WINDOW_S // 60} minutes of a marked rest")
    if lowest and lowest <= HIGHEST_BPM:
        return Resting(lowest, "estimated", f"estimated, as the lowest {ESTIMATE_WINDOW_S // 60} minutes of the shift")
    if lowest or marked:
        return Resting(None, "", f"none was entered, and the heart rate never settled below {HIGHEST_BPM} bpm")
    return Resting(None, "", "none was entered, no usable rest is marked, and too little is usable to estimate one")
