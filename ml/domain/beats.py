"""Beats, with their classes and how sure the model was of them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ml.domain.analysis import Analysis
from ml.signal.arrays import Bools, Floats, Ints

LABELS = "NSVFQ"
CLASS_NAMES = dict(zip(LABELS, ("Normal", "Supraventricular", "Ventricular", "Fusion", "Unclassifiable"), strict=True))
"""The AAMI classes."""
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
        n = len(analysis.beats_s)
        labels = np.zeros(n, dtype=np.uint8) if analysis.labels is None else analysis.labels
        return cls(analysis.beats_s, labels, analysis.confidence, np.zeros(n, dtype=bool))

    def __getitem__(self, chosen: slice | Ints | Bools) -> "Beats":
        return Beats(self.times_s[chosen], self.labels[chosen], self.confidence[chosen], self.edited[chosen])

    def __len__(self) -> int:
        return len(self.times_s)

    def between(self, start_s: float, end_s: float) -> slice:
        return slice(*np.searchsorted(self.times_s, [start_s, end_s]).tolist())

    @property
    def letters(self) -> list[str]:
        return [LABELS[label] for label in self.labels.tolist()]
