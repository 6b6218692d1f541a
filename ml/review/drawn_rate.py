"""A heart rate that a person has drawn over a pulse wave's spectrogram."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ml.domain.analysis import Analysis, B, C, NoiseMap
from ml.domain.corrections import Mark
from ml.domain.errors import InputError
from ml.models.pulse.spectra import FASTEST_BPM, SLOWEST_BPM
from ml.physiology.findings import Findings
from ml.signal import spans
from ml.signal.arrays import Floats

LONGEST_S = 3600
_SAME_BPM = 5


def checked(times_s: Floats, bpm: Floats) -> None:
    if len(times_s) != len(bpm) or len(bpm) < 2 or (np.diff(times_s) <= 0).any():
        raise InputError("A track needs two or more times in rising order, and a rate for each.")
    if not SLOWEST_BPM <= bpm.min() <= bpm.max() <= FASTEST_BPM:
        raise InputError(f"A rate must lie between {SLOWEST_BPM} and {FASTEST_BPM} bpm.")
    if not 1 <= times_s[-1] - times_s[0] <= LONGEST_S:
        raise InputError(f"A drawn track must last from a second to {LONGEST_S // 60} minutes.")


def as_label(first_s: int, bpm: Floats) -> str:
    """The first second, then a rate a second. It names its own start, so the mark can be cut."""
    return " ".join([str(first_s), *(f"{rate:.1f}" for rate in bpm.tolist())])


def _drawn(marks: Sequence[Mark], n: int) -> Floats:
    bpm = np.full(n, np.nan)
    for mark in marks:
        first_s, *rates = map(float, mark.label.split())
        seconds = np.arange(int(np.ceil(mark.start_s - 0.5)), min(n, int(np.ceil(mark.end_s))))
        bpm[seconds] = np.interp(seconds, first_s + np.arange(len(rates)), rates)
    return bpm


def with_tracks(analysis: Analysis, marks: Sequence[Mark]) -> Analysis:
    """A drawn rate counts, at grade B or better. Where there is no signal at all, there is nothing to draw on."""
    if analysis.bpm is None or not marks:
        return analysis
    drawn, before = _drawn(marks, len(analysis.bpm)), analysis.noise_map
    holds = ~np.isnan(drawn) & ~np.isnan(analysis.bpm)
    grade = np.where(holds & (before.grade == C), B, before.grade).astype(np.uint8)
    noise_map = NoiseMap(grade, np.where(holds, 1, before.score), before.noise)
    return replace(analysis, bpm=np.where(holds, drawn, analysis.bpm), noise_map=noise_map)


def apart(first: Findings, second: Findings) -> Iterator[tuple[int, float, float, float]]:
    """The start, end and both mean rates of each stretch in which two readings count different rates."""
    if first.bpm is None or second.bpm is None:
        return
    both = (first.noise_map.grade != C) | (second.noise_map.grade != C)
    for start, end in spans.runs(both & (np.abs(first.bpm - second.bpm) > _SAME_BPM)).tolist():
        yield start, min(end, first.duration_s), float(first.bpm[start:end].mean()), float(second.bpm[start:end].mean())
