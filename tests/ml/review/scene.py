"""A recording under review, with no database."""

import itertools

import numpy as np

from ml.domain.analysis import Analysis, NoiseMap
from ml.domain.corrections import CorrectionSet
from ml.review.actions import Draft
from ml.review.agreement import Reading
from ml.review.overlay import corrected

DURATION_S = 60
BEATS_S = np.round(np.arange(0.5, DURATION_S, 0.8), 4)


def analysis(beats_s=BEATS_S, confidence=None, grades=(), near_misses=(), duration_s=DURATION_S):
    grade, noise = np.zeros(duration_s, dtype=np.uint8), np.zeros((duration_s, 3), dtype=np.float32)
    for start, end, value in grades:
        grade[start:end], noise[start:end, 1] = value, 0.9
    confidence = np.full(len(beats_s), 0.98) if confidence is None else confidence
    noise_map = NoiseMap(grade, (2.5 - grade) / 3, noise)
    return Analysis(
        duration_s, np.asarray(beats_s), confidence, np.reshape(near_misses, (-1, 2)), noise_map, "test", []
    )


class Scene:
    def __init__(self, first=None):
        self.analyses, self.current = {"first": first or analysis()}, "first"
        self.correction_set, self.log, self._names = CorrectionSet(), [], itertools.count()

    @property
    def findings(self):
        return corrected(self.analyses.__getitem__, self.current, self.correction_set)

    @property
    def reading(self):
        return Reading(self.findings, self.correction_set)

    def reanalyse(self, new):
        self.current = f"analysis {len(self.analyses)}"
        self.analyses[self.current] = new

    def do(self, step):
        findings = self.findings
        draft = Draft(self.correction_set, lambda: findings, findings.duration_s, f"mark {next(self._names)}")
        step(draft)
        return self.apply(draft.effect())

    def apply(self, effect):
        self.correction_set.check(effect)
        self.correction_set = self.correction_set.after([effect])
        self.log.append(effect)
        return effect

    def state(self):
        found = self.findings
        arrays = [*vars(found.beats).values(), *vars(found.noise_map).values(), found.unusable_s, found.reviewed_s]
        return [array.tolist() for array in arrays], dict(self.correction_set.marks)
