"""Beat F1 in %, on first leads: one-to-one matches within 75 ms, pooled over records."""

from pathlib import Path

import shiftbeat
from benchmarks import peers
from benchmarks.table import Rows
from ml.datasets import public
from ml.signal.arrays import Floats
from ml.signal.scoring import Counts, count_beats

SETS = {"DS2": ("mitdb", ""), "Stress, 0 dB": ("stress", "_p0"), "Stress, -6 dB": ("stress", "_m6")}


def measure(model: Path | None) -> Rows:
    def ours(samples: Floats, rate_hz: float) -> Floats:
        return shiftbeat.analyze_signal(samples, rate_hz, model=model).beats["time_s"]

    detectors = {"Shiftbeat": ours} | peers.DETECTORS
    rows = [["", *SETS], *([name] for name in detectors)]
    for folder, suffix in SETS.values():
        records = [
            (*public.read_leads(folder, name + suffix), public.read_marks(folder, name + suffix)) for name in public.DS2
        ]
        for row, detect in zip(rows[1:], detectors.values(), strict=True):
            counts = (
                count_beats(detect(leads[0], hz), marks.beats_s, leads.shape[1] / hz) for leads, hz, marks in records
            )
            row.append(f"{Counts.pooled(counts).f1:.2f}")
    return rows
