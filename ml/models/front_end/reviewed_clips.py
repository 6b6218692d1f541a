"""Stretches of ECG that people have reviewed, as the front end learns from them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ml.models.reviewed import CONTEXT_S, ReviewedRecording
from ml.signal import spans
from ml.signal.arrays import Floats, Ints

_LONGEST_CLIP_S = 120


@dataclass(frozen=True)
class LabelledClip:
    """A stretch with context on each side. Times count from its first sample, which lies on a whole second."""

    subject: str
    samples: Floats
    rate_hz: float
    reviewed_s: Floats
    """The spans in which everything below is true. Outside them nothing is known."""
    beats_known_s: Floats
    """The reviewed spans, less the unusable stretches in which no one placed a beat."""
    beats_s: Floats
    labels: list[str]
    grade: Ints
    noise: Floats
    """Per second, as in a `NoiseMap`; the noise types as 0 or 1."""
    start_s: float = 0
    """In its recording."""

    @property
    def seconds_known(self) -> np.ndarray:
        return spans.inside(np.arange(len(self.grade)) + 0.5, self.reviewed_s)


def clips_of(reviewed: ReviewedRecording) -> Iterator[LabelledClip]:
    findings, samples, rate_hz = reviewed.findings, reviewed.lead.load(), reviewed.lead.rate_hz
    placed_s, unusable_s = findings.beats.times_s[findings.beats.edited], findings.unusable_s
    # An expert leaves the beats in an unusable stretch as they are, unless they take the trouble to place some.
    unread_s = unusable_s[~spans.overlapping(unusable_s[:, 0], unusable_s[:, 1], np.column_stack([placed_s, placed_s]))]
    unread_s = spans.merged(np.vstack([unread_s, findings.rejected_s]))
    for start_s, end_s in reviewed.spans_s.tolist():
        edges_s = np.linspace(start_s, end_s, math.ceil((end_s - start_s) / _LONGEST_CLIP_S) + 1)
        for span_s in np.column_stack([edges_s[:-1], edges_s[1:]])[:, None]:
            first, last = max(0, math.floor(span_s[0, 0]) - CONTEXT_S), math.ceil(span_s[0, 1]) + CONTEXT_S
            beats = findings.beats[findings.beats.between(first, last)]
            part = samples[round(first * rate_hz) : round(last * rate_hz)]
            seconds = slice(first, first + math.ceil(len(part) / rate_hz - 1e-6))
            yield LabelledClip(
                subject=reviewed.subject,
                samples=part,
                rate_hz=rate_hz,
                reviewed_s=span_s - first,
                beats_known_s=spans.without(span_s, unread_s) - first,
                beats_s=beats.times_s - first,
                labels=beats.letters,
                grade=findings.noise_map.grade[seconds],
                noise=(findings.noise_map.noise[seconds] >= 0.5).astype(np.float32),
                start_s=first,
            )
