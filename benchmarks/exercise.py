"""Beats and heart rate on the chest ECG of people who walk, run and cycle, against the publishers' beat marks."""

from pathlib import Path

import numpy as np

from benchmarks.models import models_with
from benchmarks.table import Rows
from ml.datasets import public
from ml.models.model_set import ModelSet
from ml.physiology.findings import Findings
from ml.physiology.heart_rate import heart_rate_series
from ml.physiology.intervals import build_intervals
from ml.pipeline import stages
from ml.signal import spans
from ml.signal.scoring import Counts, count_beats

GROUPS = {"s6 and s8 (test)": ("s6", "s8"), "s4, running at 175 bpm (validation)": ("s4",)}
"""The marks of the third test person, s9, end after two minutes."""
_TOLERANCE_BPM = 5


def row(models: ModelSet, people: tuple[str, ...]) -> list[str]:
    counts, errors_bpm, n_ectopic, usable_s, total_s = [], [], 0, 0.0, 0.0
    for record in (name for name in public.record_names("exercise") if name.startswith(people)):
        leads, rate_hz = public.read_leads("exercise", record)
        findings = Findings.predicted(stages.analyse_ecg([leads[0]], rate_hz, models))
        marks_s, duration_s = public.read_marks("exercise", record).beats_s, findings.duration_s
        counts.append(count_beats(findings.beats.times_s, marks_s, duration_s))
        every = np.ones(len(marks_s), dtype=bool)
        marked = build_intervals(marks_s, every, every, spans.none(), spans.none())
        found_bpm, true_bpm = (
            heart_rate_series(intervals, duration_s)[1] for intervals in (findings.intervals, marked)
        )
        errors_bpm.append(np.abs(found_bpm - true_bpm)[~np.isnan(true_bpm)])
        n_ectopic += sum(letter in "SVF" for letter in findings.beats.letters)
        usable_s, total_s = usable_s + duration_s - spans.length(findings.unusable_s), total_s + duration_s
    errors = np.concatenate(errors_bpm)
    given = errors[~np.isnan(errors)]
    shares = (usable_s / total_s, len(given) / len(errors), (given > _TOLERANCE_BPM).sum() / max(1, len(given)))
    return [f"{Counts.pooled(counts).f1:.1f}", f"{3600 * n_ectopic / total_s:.1f}", *(f"{100 * x:.1f}" for x in shares)]


def measure(model: Path | None) -> Rows:
    models = models_with(model)
    headings = ["", "Beat F1 (%)", "Ectopic beats an hour", "Usable (%)", "8 s windows with a heart rate (%)"]
    headings.append(f"Of those, over {_TOLERANCE_BPM} bpm off (%)")
    return [headings, *([title, *row(models, people)] for title, people in GROUPS.items())]
