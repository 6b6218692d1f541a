"""What the workbench draws beyond a recording's window."""

from dataclasses import replace
from typing import Any

import numpy as np

from ml.domain.beats import LABELS
from ml.physiology.findings import Findings
from ml.review import bulk
from ml.review.agreement import Reading
from ml.signal.arrays import Floats
from webapp.recordings.window import MOST_BEATS

MOST_MARKS = 150
_DRAWN_KINDS = ("noise", "rhythm", "label", "comment", "track")


def marks(reading: Reading, start_s: float, end_s: float) -> list[dict[str, Any]]:
    """The longest, if there are too many to draw."""
    found = [
        mark for kind in _DRAWN_KINDS for mark in reading.correction_set.overlapping(kind, start_s - 1e-6, end_s + 1e-6)
    ]
    found = [replace(mark, label="") if mark.kind == "track" else mark for mark in found]  # the window has its rates
    return [vars(mark) for mark in sorted(found, key=lambda mark: mark.start_s - mark.end_s)[:MOST_MARKS]]


def other_beats(findings: Findings, start_s: float, end_s: float) -> dict[str, Any] | None:
    beats = findings.beats[findings.beats.between(start_s, end_s)]
    return None if len(beats) > MOST_BEATS else {"time_s": beats.times_s.tolist(), "label": beats.letters}


def histogram(findings: Findings) -> dict[str, Any]:
    beats, bins_ms = bulk.histogram_bins(findings)
    starts_ms, places = np.unique(bins_ms, return_inverse=True)
    labels = findings.beats.labels[beats]
    counts = {
        letter: np.bincount(places[labels == i], minlength=len(starts_ms)).tolist() for i, letter in enumerate(LABELS)
    }
    return {"bin_ms": bulk.BIN_MS, "last_bin_ms": bulk.LAST_BIN_MS, "start_ms": starts_ms.tolist(), "counts": counts}


def beats_in_bins(findings: Findings, from_ms: float, to_ms: float, label: str | None = None) -> list[float]:
    beats, bins_ms = bulk.histogram_bins(findings)
    chosen = findings.beats[beats[(bins_ms >= from_ms) & (bins_ms <= to_ms)]]
    return (chosen.times_s[chosen.labels == LABELS.index(label)] if label else chosen.times_s).tolist()


def poincare(findings: Findings) -> dict[str, Any]:
    cells_ms = bulk.poincare_cells(findings.intervals)[1]
    _, first, counts = np.unique(bulk.cell_keys(cells_ms), return_index=True, return_counts=True)
    return {"before_ms": cells_ms[first, 0].tolist(), "after_ms": cells_ms[first, 1].tolist(), "count": counts.tolist()}


def beats_in_cells(findings: Findings, before_ms: Floats, after_ms: Floats) -> list[float]:
    beats, cells_ms = bulk.poincare_cells(findings.intervals)
    wanted = bulk.cell_keys(np.column_stack([before_ms, after_ms]).astype(np.int64))
    return findings.beats.times_s[beats[np.isin(bulk.cell_keys(cells_ms), wanted)]].tolist()
