"""How beats and denoised signals are scored against a reference."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ml.signal.arrays import Floats, Ints

MATCH_TOLERANCE_S = 0.075
EDGE_S = 0.5


@dataclass(frozen=True)
class Counts:
    hits: int
    false: int
    missed: int

    @classmethod
    def pooled(cls, parts: Iterable["Counts"]) -> "Counts":
        hits, false, missed = np.sum([(0, 0, 0), *((c.hits, c.false, c.missed) for c in parts)], axis=0).tolist()
        return cls(hits, false, missed)

    @property
    def f1(self) -> float:
        """In percent. Finding nothing where there is nothing scores 100."""
        errors = self.false + self.missed
        return 100.0 if not errors else 200 * self.hits / (2 * self.hits + errors)


def match(found_s: Floats, reference_s: Floats, tolerance_s: float = MATCH_TOLERANCE_S) -> tuple[Ints, Ints]:
    """Indices of one-to-one pairs between two sorted series. Pairing from the left gives the most pairs."""
    found, reference = found_s.tolist(), reference_s.tolist()
    pairs = []
    i = j = 0
    while i < len(found) and j < len(reference):
        if abs(found[i] - reference[j]) <= tolerance_s:
            pairs.append((i, j))
            i, j = i + 1, j + 1
        elif found[i] < reference[j]:
            i += 1
        else:
            j += 1
    indices = np.array(pairs, dtype=np.intp).reshape(-1, 2)
    return indices[:, 0], indices[:, 1]


def beat_errors(found_s: Floats, reference_s: Floats) -> tuple[Floats, Floats]:
    """The times of the false beats and of the missed ones."""
    i, j = match(found_s, reference_s)
    return np.delete(found_s, i), np.delete(reference_s, j)


def count_beats(found_s: Floats, reference_s: Floats, duration_s: float) -> Counts:
    """Compare the beats that lie more than `EDGE_S` from either end."""
    found_s, reference_s = (t[(t >= EDGE_S) & (t <= duration_s - EDGE_S)] for t in (found_s, reference_s))
    hits = len(match(found_s, reference_s)[0])
    return Counts(hits, len(found_s) - hits, len(reference_s) - hits)


def snr_db(estimate: Floats, clean: Floats) -> float:
    """Variance of the clean signal over that of the error, with no rescaling."""
    return float(10 * np.log10(np.var(clean, dtype=float) / np.var(estimate - clean, dtype=float)))
