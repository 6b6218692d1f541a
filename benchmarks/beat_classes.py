"""Beat classes on DS2's first leads, on our own detected beats. A missed or a false beat counts against its class."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks.lineup import models_with
from benchmarks.table import Rows
from ml import pipeline
from ml.analysis import Analysis
from ml.arrays import Floats, Ints
from ml.datasets import public
from ml.datasets.heart_clips import label_numbers
from ml.findings import LABELS, Beats
from ml.formats.annotations import AAMI
from ml.tasks.scoring import EDGE_S, Counts, match

NO_BEAT = len(LABELS)


def reference(record: str, name: str = "mitdb") -> tuple[Floats, Ints]:
    marks = public.read_marks(name, record)
    return marks.beats_s, label_numbers(AAMI[symbol] for symbol in marks.symbols if symbol in AAMI)


def confusion(analysis: Analysis, true_s: Floats, true: Ints, from_s: float = EDGE_S) -> Ints:
    """(true, said), each with a last place for no beat."""
    found = Beats.predicted(analysis)
    found = found[found.between(from_s, analysis.duration_s - EDGE_S)]
    scored = (true_s >= from_s) & (true_s < analysis.duration_s - EDGE_S)
    (i, j), true = match(found.times_s, true_s[scored]), true[scored]
    table = np.zeros((NO_BEAT + 1, NO_BEAT + 1), dtype=int)
    np.add.at(table, (true[j], found.labels[i]), 1)
    np.add.at(table[:, NO_BEAT], np.delete(true, j), 1)
    np.add.at(table[NO_BEAT], np.delete(found.labels, i), 1)
    return table


def counts_of(tables: Iterable[Ints], letter: str) -> Counts:
    table, k = np.sum(list(tables), axis=0), LABELS.index(letter)
    return Counts(int(table[k, k]), int(table[:, k].sum() - table[k, k]), int(table[k].sum() - table[k, k]))


def measure(model: Path | None) -> Rows:
    models, tables = models_with(model), {}
    for record in public.DS2:
        leads, rate_hz = public.read_leads("mitdb", record)
        tables[record] = confusion(pipeline.analyse_fully(leads[0], rate_hz, models)[0], *reference(record))
    groups = {letter: counts_of(tables.values(), letter) for letter in LABELS}
    groups["S, without record 232"] = counts_of((table for record, table in tables.items() if record != "232"), "S")
    return [["Class", "Beats", "Sensitivity (%)", "Precision (%)", "F1 (%)"]] + [
        [
            name,
            f"{each.hits + each.missed:,}",
            *(f"{100 * each.hits / max(1, each.hits + errors):.1f}" for errors in (each.missed, each.false)),
            f"{each.f1:.1f}",
        ]
        for name, each in groups.items()
    ]
