"""Area under the ROC curve for telling bad signal from good, on real wearables that no weight learned from."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy import stats

import shiftbeat
from benchmarks import peers
from benchmarks.table import Rows
from ml.datasets import public
from ml.signal.arrays import Floats

Stretches = dict[str, list[tuple[int, int | None, bool]]]
"""For each record: first sample, end, and whether people judged it bad."""


def _auc(folder: str, stretches: Stretches, model: Path | None) -> list[float]:
    scores: list[list[float]] = []
    bad = []
    for record, judged in stretches.items():
        leads, rate_hz = public.read_leads(folder, record)
        lead = leads[0]
        ours = shiftbeat.analyze_signal(lead, rate_hz, model=model).quality["score"]
        ours = ours[(np.arange(len(lead)) / rate_hz).astype(int)]
        try:
            theirs: Floats = np.nan_to_num(peers.neurokit_quality(lead, rate_hz))
        except (ValueError, IndexError, ZeroDivisionError):  # it found too few beats, which is a verdict too
            theirs = np.zeros(len(lead))
        for start, end, is_bad in judged:
            scores.append([ours[start:end].mean(), theirs[start:end].mean(), -lead[start:end].std()])
            bad.append(is_bad)
    table, is_good = np.array(scores), ~np.array(bad)
    wins = stats.mannwhitneyu(table[is_good], table[~is_good]).statistic
    return list(wins / (is_good.sum() * (~is_good).sum()))


def measure(model: Path | None) -> Rows:
    motion: Stretches = defaultdict(list)
    for row in public.read_table("motion", "grades.csv"):
        motion[row["record"]].append((int(row["start_sample"]), int(row["end_sample"]), int(row["grade"]) >= 3))
    handheld: Stretches = {
        name: [(0, None, label == "~")] for name, label in public.cinc2017_classes(test=True).items()
    }
    names = ("Shiftbeat's score", f"{peers.NEUROKIT} `ecg_quality`", "Standard deviation of the raw signal")
    columns = zip(names, _auc("motion", motion, model), _auc("cinc2017", handheld, model), strict=True)
    headings = ["", "`motion`: grades 3-4 against 1-2", "`cinc2017` test names: too noisy against the rest"]
    return [headings, *([name, f"{a:.3f}", f"{b:.3f}"] for name, a, b in columns)]
