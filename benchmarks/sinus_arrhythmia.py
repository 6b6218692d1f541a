"""RMSSD of a healthy test person with marked sinus arrhythmia, `nsrdb/16539`, against that of the publishers' marks."""

from pathlib import Path

import numpy as np

from benchmarks.models import models_with
from benchmarks.table import Rows
from ml.datasets import healthy, public
from ml.domain.analysis import Analysis
from ml.domain.recording import Answers
from ml.physiology.findings import Findings
from ml.pipeline import stages
from ml.pipeline.device_series import analyse_intervals
from ml.pipeline.summary import measure_heart

RECORD = "16539"
_LONGEST_NN_S = 2


def marked_rmssd_ms(record: str) -> float:
    """Over successive intervals between beats marked as normal."""
    marks = public.read_marks("nsrdb", record)
    rr_s, is_normal = np.diff(marks.beats_s), marks.beat_classes == "N"
    is_nn = is_normal[:-1] & is_normal[1:] & (rr_s < _LONGEST_NN_S)
    return 1000 * float(np.sqrt(np.mean(np.diff(rr_s)[is_nn[:-1] & is_nn[1:]] ** 2)))


def measure(model: Path | None) -> Rows:
    models, channels, true_ms = models_with(model), healthy.channels("nsrdb", RECORD), marked_rmssd_ms(RECORD)
    marks_s = public.read_marks("nsrdb", RECORD).beats_s

    def row(title: str, analysis: Analysis) -> list[str]:
        heart = measure_heart(Findings.predicted(analysis))
        rmssd_ms, counts = heart["hrv"]["rmssd_ms"] or np.nan, heart["hrv_intervals"]
        left_out = (100 * n / counts["total"] for n in (counts["noisy"], counts["ectopic"] + counts["out_of_rhythm"]))
        return [title, f"{rmssd_ms:.1f}", f"{100 * (rmssd_ms / true_ms - 1):+.1f}", *(f"{x:.1f}" for x in left_out)]

    return [
        ["From", "RMSSD (ms)", f"Against the marks' {true_ms:.1f} (%)", "Left out as noisy (%)", "As odd (%)"],
        row("Both ECG leads", stages.analyse_channels(channels, Answers(), models).analysis),
        row("The first lead", stages.analyse_channels(channels[:1], Answers(), models).analysis),
        row("The marks, as a list of RR intervals", analyse_intervals(np.column_stack([marks_s[:-1], marks_s[1:]]), 0)),
    ]
