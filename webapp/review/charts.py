"""What the workbench draws beyond a recording's window."""

from dataclasses import replace
from typing import Any

import numpy as np

from ml.domain.beats import LABELS
from ml.physiology.findings import Findings
from ml.review import bulk
from ml.review.agreement import Reading
from ml.signal.arrays import Floats
from webapp.recordings import store
from webapp.recordings.models import Analysis
from webapp.recordings.window import MOST_BEATS, json_numbers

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


def shape_groups(analysis: Analysis, findings: Findings) -> dict[str, Any]:
    beats = findings.beats
    samples = store.channel(analysis.signal, analysis.channel).samples
    groups = bulk.group_by_shape(samples, analysis.rate_hz, beats.times_s) if analysis.depth == "waveform" else []
    size = (float(np.ptp(groups[0].template)) or 1) if groups else 1
    return {
        "offsets_s": json_numbers(bulk.SHAPE_TIMES_S, 2),
        "groups": [
            {
                "times_s": beats.times_s[group.beats].tolist(),
                "labels": {LABELS[i]: int(n) for i, n in enumerate(np.bincount(beats.labels[group.beats])) if n},
                "template": json_numbers(group.template / size, 3),
                "examples": [json_numbers(example / size, 3) for example in group.examples],
                "is_leftover": group.is_leftover,
            }
            for group in groups
        ],
    }


def poincare(findings: Findings) -> dict[str, Any]:
    cells_ms = bulk.poincare_cells(findings.intervals)[1]
    _, first, counts = np.unique(bulk.cell_keys(cells_ms), return_index=True, return_counts=True)
    return {"before_ms": cells_ms[first, 0].tolist(), "after_ms": cells_ms[first, 1].tolist(), "count": counts.tolist()}


def beats_in_cells(findings: Findings, before_ms: Floats, after_ms: Floats) -> list[float]:
    beats, cells_ms = bulk.poincare_cells(findings.intervals)
    wanted = bulk.cell_keys(np.column_stack([before_ms, after_ms]).astype(np.int64))
    return findings.beats.times_s[beats[np.isin(bulk.cell_keys(cells_ms), wanted)]].tolist()
