"""A recording's beats and noise as they stand: an analysis, with whatever people have corrected in it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import ndimage

from ml.analysis import NOISE_TYPES, Analysis, B, C, NoiseMap
from ml.arrays import Bools, Floats, Ints
from ml.physiology.intervals import Intervals, build_intervals
from ml.signal import spans

LABELS = "NSVFQ"
"""The AAMI classes: normal, supraventricular, ventricular, fusion, unclassifiable."""
DOUBTFUL_BELOW = 0.7


def among_doubtful(confidence: Floats) -> Bools:
    """Per beat: most of the nearest 31 are doubtful.

    Rhythmic motion gives such beats, and so does a tachycardia of which some beats are missed. Either has a rate
    that looks plausible and is wrong.
    """
    return ndimage.uniform_filter1d((confidence < DOUBTFUL_BELOW) * 1.0, 31, mode="reflect") > 0.5


@dataclass(frozen=True)
class Beats:
    """In strict order of time."""

    times_s: Floats
    labels: Ints
    """Indices into `LABELS`."""
    confidence: Floats
    edited: Bools

    @classmethod
    def predicted(cls, analysis: Analysis) -> "Beats":
        """The network finds beats but does not classify them, so each is N, as from any WFDB detector."""
        n = len(analysis.beats_s)
        return cls(analysis.beats_s, np.zeros(n, dtype=np.uint8), analysis.confidence, np.zeros(n, dtype=bool))

    def __getitem__(self, chosen: slice | Ints | Bools) -> "Beats":
        return Beats(self.times_s[chosen], self.labels[chosen], self.confidence[chosen], self.edited[chosen])

    def __len__(self) -> int:
        return len(self.times_s)

    def between(self, start_s: float, end_s: float) -> slice:
        return slice(*np.searchsorted(self.times_s, [start_s, end_s]).tolist())

    @property
    def letters(self) -> list[str]:
        return [LABELS[label] for label in self.labels.tolist()]


@dataclass(frozen=True)
class Findings:
    duration_s: float
    beats: Beats
    noise_map: NoiseMap
    predicted_noise: NoiseMap
    """The noise map without people's spans."""
    unusable_s: Floats
    """The spans of grade C. A person's span may begin within a second, which the noise map cannot show."""
    not_clean_s: Floats
    """The spans of grade B or C."""
    arrhythmia_s: Floats = field(default_factory=spans.none)
    """Where a person has marked a rhythm other than sinus."""
    reviewed_s: Floats = field(default_factory=spans.none)

    @classmethod
    def predicted(cls, analysis: Analysis) -> "Findings":
        grades, duration_s = analysis.noise_map.grade, analysis.duration_s
        unusable_s, not_clean_s = (np.minimum(spans.runs(grades >= grade), duration_s) for grade in (C, B))
        return cls(
            duration_s, Beats.predicted(analysis), analysis.noise_map, analysis.noise_map, unusable_s, not_clean_s
        )

    @cached_property
    def intervals(self) -> Intervals:
        is_sinus = (self.beats.labels == 0) & ~spans.inside_in_order(self.beats.times_s, self.arrhythmia_s)
        is_vouched = self.beats.edited | spans.inside_in_order(self.beats.times_s, self.reviewed_s)
        is_believed = is_vouched | ~among_doubtful(self.beats.confidence)
        return build_intervals(self.beats.times_s, is_believed, is_sinus, self.unusable_s, self.not_clean_s)

    @property
    def rejected_s(self) -> Floats:
        """The whole seconds that a person, and not the model, has declared to hold nothing readable."""
        return spans.runs((self.noise_map.score == 0) & (self.predicted_noise.score > 0)) * 1.0

    def noise_shares(self, start: int, end: int, seconds_per_bin: int) -> dict[str, Floats]:
        """The share of each bin's seconds that have grade C, grade B and each noise type, and are reviewed."""
        grade, noise = self.noise_map.grade[start:end], self.noise_map.noise[start:end]
        rows = {"grade_c": grade == C, "grade_b": grade == B} | dict(zip(NOISE_TYPES, noise.T >= 0.5, strict=True))
        rows["reviewed"] = spans.inside_in_order(
            np.minimum(start + np.arange(len(grade)) + 0.5, self.duration_s - 1e-3), self.reviewed_s
        )
        starts = np.arange(0, len(grade), seconds_per_bin)
        sizes = np.diff(starts, append=len(grade))
        return {name: np.add.reduceat(row, starts, dtype=np.int32) / sizes for name, row in rows.items()}
