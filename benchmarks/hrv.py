"""The largest difference from NeuroKit2, in %, over five-minute windows of clean intervals from `mitdb`'s DS2."""

import warnings
from pathlib import Path

import neurokit2 as nk
import numpy as np

from benchmarks.table import Rows
from ml.datasets import public
from ml.physiology.hrv import WINDOW_S, measure_window
from ml.physiology.intervals import build_intervals
from ml.signal import spans

THEIRS = {"sdnn_ms": "SDNN", "rmssd_ms": "RMSSD", "pnn50_pct": "pNN50"}


def measure(model: Path | None) -> Rows:
    differences = []
    for record in public.DS2:
        marks = public.read_marks("mitdb", record)
        # Whole milliseconds plus a hair, or rounding alone would decide whether a change of 50 ms is over 50.
        beats_s = np.round(marks.beats_s, 3) * (1 + 1e-6)
        is_normal = np.array([symbol for symbol in marks.symbols if symbol in public.BEAT_SYMBOLS]) == "N"
        intervals = build_intervals(beats_s, np.ones(len(beats_s), bool), is_normal, spans.none(), spans.none())
        for start_s in range(0, 1800, WINDOW_S):
            first, last = np.searchsorted(beats_s, [start_s, start_s + WINDOW_S])
            if not intervals.normal[first : last - 1].all():
                continue
            ours, given = measure_window(intervals, start_s, start_s + WINDOW_S).values, beats_s[first:last] * 1000
            with warnings.catch_warnings(action="ignore"):
                theirs = nk.hrv_time(given).iloc[0]
            pairs = [(ours[name] or 0, theirs[f"HRV_{their_name}"]) for name, their_name in THEIRS.items()]
            differences.append([100 * abs(own - other) / max(other, 1e-9) for own, other in pairs])
    return [["Windows", *THEIRS.values()], [str(len(differences)), *(f"{x:.3f}" for x in np.max(differences, axis=0))]]
