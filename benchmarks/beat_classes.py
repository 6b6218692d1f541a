"""Beat classes of patients never trained on, on our own detected beats.

A missed or a false beat counts against its class.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks.models import models_with
from benchmarks.table import Rows
from ml.datasets import public, splits
from ml.domain.analysis import Analysis
from ml.domain.annotations import AAMI
from ml.domain.beats import LABELS, Beats
from ml.models.beats_and_rhythm.heart_clips import label_numbers
from ml.models.model_set import ModelSet
from ml.pipeline import stages
from ml.signal.arrays import Floats, Ints
from ml.signal.scoring import EDGE_S, Counts, match

NO_BEAT = len(LABELS)
_SCORED = "NSVF"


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


def tables_of(models: ModelSet, name: str, records: list[str], n_leads: int) -> dict[str, Ints]:
    tables = {}
    for record in records:
        leads, rate_hz = public.read_leads(name, record)
        found = stages.analyse_ecg(leads[:n_leads], rate_hz, models)
        tables[record] = confusion(found, *reference(record, name))
    return tables


def _cell(counts: Counts) -> str:
    sensitivity, precision = (100 * counts.hits / max(1, counts.hits + n) for n in (counts.missed, counts.false))
    return f"{counts.f1:.1f} ({sensitivity:.1f} / {precision:.1f})"


def measure(model: Path | None) -> Rows:
    models, rows = models_with(model), [["F1 (sensitivity / precision), %", *_SCORED]]
    for title, name, records in (("DS2", "mitdb", public.DS2), ("`svdb` test", "svdb", splits.TEST["svdb"])):
        for words, n_leads in (("first lead", 1), ("both leads", 2)):
            tables = tables_of(models, name, records, n_leads)
            groups = {f"{title}, {words}": list(tables.values())}
            if "232" in tables and n_leads == 1:
                groups["The same without record 232"] = [table for record, table in tables.items() if record != "232"]
            rows += [[key, *(_cell(counts_of(group, letter)) for letter in _SCORED)] for key, group in groups.items()]
    return rows
