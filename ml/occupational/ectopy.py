"""Ectopic beats an hour, per task."""

from dataclasses import dataclass

import numpy as np

from ml.domain.beats import LABELS
from ml.occupational.timeline import Timeline
from ml.signal.arrays import Bools

LEAST_S = 300
_CLASSES = {"supraventricular": "S", "ventricular": "VF"}


@dataclass(frozen=True)
class Ectopy:
    usable_s: float
    reviewed_s: float
    per_hour: dict[str, float] | None


def ectopy(timeline: Timeline, chosen: Bools, *, confirmed: bool) -> Ectopy:
    """Over the usable ECG of the chosen seconds.

    Confirmed beats are set against all of that time, which gives a lower bound. Against the reviewed time alone they
    would be far too many, since the queue leads an expert to them.
    """
    counts, usable_s, reviewed_s = dict.fromkeys(_CLASSES, 0), 0.0, 0.0
    for index, recording in enumerate(timeline.recordings):
        findings, beats = recording.findings, recording.findings.beats
        if not (findings.is_classified or (confirmed and findings.depth == "waveform")):
            continue
        own = chosen & (timeline.source == index)
        usable_s += timeline.usable_s[own].sum()
        reviewed_s += timeline.usable_s[own & timeline.reviewed].sum()
        counted = own[np.clip((beats.times_s + recording.start_s).astype(int), 0, len(own) - 1)]
        if confirmed:
            counted &= findings.is_vouched
        for name, letters in _CLASSES.items():
            counts[name] += int(np.isin(beats.labels[counted], [LABELS.index(letter) for letter in letters]).sum())
    is_known = usable_s >= LEAST_S and (not confirmed or reviewed_s > 0 or any(counts.values()))
    return Ectopy(usable_s, reviewed_s, {name: 3600 * n / usable_s for name, n in counts.items()} if is_known else None)
