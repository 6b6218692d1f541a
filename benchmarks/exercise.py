"""Beats and heart rate on the chest ECG of people who walk, run and cycle, against the publishers' beat marks."""

from pathlib import Path

import numpy as np

from benchmarks.lineup import models_with
from benchmarks.table import Rows
from ml import pipeline
from ml.datasets import public
from ml.findings import Findings
from ml.hub.lineup import Lineup
from ml.physiology.heart_rate import heart_rate_series
from ml.physiology.intervals import build_intervals
from ml.signal import spans
from ml.tasks.scoring import Counts, count_beats

GROUPS = {"s6 and s8 (test)": ("s6", "s8"), "s4, running at 175 bpm (validation)": ("s4",)}
"""The marks of the third test person, s9, end after two minutes."""
_TOLERANCE_BPM = 5


def row(models: Lineup, people: tuple[str, ...]) -> list[str]:
    counts, errors_bpm, n_ectopic, usable_s, total_s = [], [], 0, 0.0, 0.0
    for record in (each for each in public.record_names("exercise") if each.startswith(people)):
        leads, rate_hz = public.read_leads("exercise", record)
        findings = Findings.predicted(pipeline.analyse_fully(leads[0], rate_hz, models)[0])
        marks_s, duration_s = public.read_marks("exercise", record).beats_s, findings.duration_s
        counts.append(count_beats(findings.beats.times_s, marks_s, duration_s))
        every = np.ones(len(marks_s), dtype=bool)
        marked = build_intervals(marks_s, every, every, spans.none(), spans.none())
        found_bpm, true_bpm = (heart_rate_series(each, duration_s)[1] for each in (findings.intervals, marked))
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
