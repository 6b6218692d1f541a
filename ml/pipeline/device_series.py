"""Analyse what a device has already worked out: its RR intervals, or its heart rate. No network is involved."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ml.domain.analysis import NOISE_TYPES, A, Analysis, B, C, Depth, NoiseMap
from ml.domain.beats import LABELS
from ml.models.case import Case
from ml.physiology.faults import find_faults
from ml.physiology.intervals import LONGEST_RR_S
from ml.signal import spans
from ml.signal.arrays import Floats

POSSIBLE_BPM = (25, 250)
_NEIGHBOURS = 31
_FAULTY_SHARES = {B: 0.25, C: 0.5}
"""Of the nearest intervals. Where so many are miscounted, the rest are not to be trusted either."""


def read_intervals(case: Case) -> Case:
    assert case.lead.intervals_s is not None
    return replace(case, analysis=analyse_intervals(case.lead.intervals_s, case.analysis.duration_s))


def read_rate(case: Case) -> Case:
    return replace(case, analysis=analyse_rate(case.lead.load(), case.lead.rate_hz, case.analysis.duration_s))


def analyse_intervals(intervals_s: Floats, duration_s: float) -> Analysis:
    """Take the start and end of each interval. A beat's confidence is 1, since a device gives none."""
    intervals_s = np.round(intervals_s, 4)
    beats_s = np.unique(intervals_s)
    duration_s = max(round(duration_s, 4), float(beats_s[-1]))
    known_s = spans.merged(intervals_s[np.diff(intervals_s).ravel() <= LONGEST_RR_S])
    gaps_s = spans.without(np.array([[0, duration_s]]), known_s)
    measured = ~spans.overlapping_in_order(beats_s[:-1], beats_s[1:], gaps_s)
    faults = find_faults(np.diff(beats_s), measured)

    starts_s = np.arange(_seconds(duration_s))
    share = np.ones(len(starts_s))
    if measured.any():
        nearby = ndimage.uniform_filter1d(faults.miscounted[measured] * 1.0, _NEIGHBOURS, mode="reflect")
        share = np.interp(starts_s + 0.5, beats_s[1:][measured], nearby)
    grade = np.select([share > _FAULTY_SHARES[C], share > _FAULTY_SHARES[B]], [C, B], A).astype(np.uint8)
    lost = spans.overlapping_in_order(starts_s, starts_s + 1, gaps_s)
    grade[lost] = C
    score = np.where(lost, 0, np.clip(1 - share, 1e-4, 1)).astype(np.float32)
    return Analysis(
        duration_s,
        beats_s,
        np.ones(len(beats_s), dtype=np.float32),
        np.empty((0, 2)),
        NoiseMap(grade, score, np.zeros((len(grade), len(NOISE_TYPES)), dtype=np.float32)),
        "lipponen-tarvainen-2019",
        [],
        depth="intervals",
        labels=np.append(False, faults.odd_end).astype(np.uint8) * np.uint8(LABELS.index("Q")),
        gaps_s=gaps_s,
    )


def analyse_rate(samples: Floats, rate_hz: float, duration_s: float) -> Analysis:
    """Take evenly spaced readings in beats a minute. Devices write 0 or 255 where they have none."""
    n = _seconds(duration_s)
    valid = (samples >= POSSIBLE_BPM[0]) & (samples <= POSSIBLE_BPM[1])
    edges_s = np.arange(len(samples) + 1) / rate_hz
    total, covered = (
        np.diff(np.interp(np.arange(n + 1), edges_s, np.append(0, np.cumsum(values, dtype=float))))
        for values in (np.where(valid, samples, 0), valid)
    )
    return _without_beats("rate", np.where(covered > 1e-6, total / np.maximum(covered, 1e-6), np.nan), duration_s)


def not_analysed(duration_s: float) -> Analysis:
    return _without_beats("none", np.full(_seconds(duration_s), np.nan), duration_s)


def _seconds(duration_s: float) -> int:
    return max(1, int(np.ceil(duration_s - 1e-6)))


def _without_beats(depth: Depth, bpm: Floats, duration_s: float) -> Analysis:
    known = ~np.isnan(bpm)
    noise = np.zeros((len(bpm), len(NOISE_TYPES)), dtype=np.float32)
    noise_map = NoiseMap(np.where(known, A, C).astype(np.uint8), known.astype(np.float32), noise)
    return Analysis(duration_s, np.empty(0), np.empty(0), np.empty((0, 2)), noise_map, "none", [], depth, bpm=bpm)
