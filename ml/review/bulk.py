"""Take hold of many beats at once by their intervals: on the Poincaré plot, and on the RR histogram."""

import numpy as np

from ml.physiology.findings import Findings
from ml.physiology.holter_events import pauses_s
from ml.physiology.intervals import Intervals
from ml.signal.arrays import Ints

CELL_MS = 8
BIN_MS, LAST_BIN_MS = 20, 3000


def histogram_bins(findings: Findings) -> tuple[Ints, Ints]:
    """The beats that end a usable interval or a pause, and where its bin starts. The last bin has no end."""
    intervals = findings.intervals
    beats = np.flatnonzero(intervals.usable | np.isin(intervals.beats_s[1:], pauses_s(findings)[:, 1])) + 1
    rr_ms = np.round(1000 * intervals.rr_s[beats - 1], 1)
    return beats, np.minimum(rr_ms // BIN_MS * BIN_MS, LAST_BIN_MS).astype(np.int64)


def poincare_cells(intervals: Intervals) -> tuple[Ints, Ints]:
    """The beats with a usable interval on both sides, and those two intervals in milliseconds, rounded to a cell."""
    beats = np.flatnonzero(intervals.usable[:-1] & intervals.usable[1:]) + 1
    pairs_ms = 1000 * np.column_stack([intervals.rr_s[beats - 1], intervals.rr_s[beats]])
    return beats, np.rint(pairs_ms / CELL_MS).astype(np.int64) * CELL_MS


def cell_keys(cells_ms: Ints) -> Ints:
    return cells_ms[:, 0] * 100_000 + cells_ms[:, 1]
