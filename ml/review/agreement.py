"""Compare two readings of one recording."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ml.domain.analysis import GRADES, NOISE_TYPES, NoiseMap
from ml.domain.beats import LABELS
from ml.domain.corrections import CorrectionSet, Mark
from ml.domain.episodes import RHYTHMS
from ml.physiology.findings import Findings
from ml.review import drawn_rate
from ml.signal import spans
from ml.signal.arrays import Floats
from ml.signal.scoring import Counts, match


@dataclass(frozen=True)
class Reading:
    findings: Findings
    correction_set: CorrectionSet


@dataclass(frozen=True)
class Difference:
    kind: str
    """beat, noise, rhythm, label, track, or the code of a 12-lead diagnosis."""
    start_s: float
    end_s: float
    first: str
    second: str
    """What each reading has there; empty for nothing."""

    @property
    def key(self) -> str:
        return f"{self.kind} {self.start_s:.4f} {self.end_s:.4f}"


def kappa(first: np.ndarray, second: np.ndarray) -> float | None:
    """Cohen's kappa. It is undefined, and None, where both use one and the same class throughout."""
    classes, codes = np.unique(np.concatenate([first, second]), return_inverse=True)
    if len(classes) < 2:
        return None
    a, b = (np.bincount(half, minlength=len(classes)) / len(half) for half in np.split(codes, 2))
    return float((np.mean(first == second) - a @ b) / (1 - a @ b))


def noise_codes(noise_map: NoiseMap) -> np.ndarray:
    """Per second: the grade and the types, as in "B MA+EM"."""
    kinds = [kind.upper() for kind in NOISE_TYPES]
    types = ["+".join(kind for bit, kind in enumerate(kinds) if code >> bit & 1) for code in range(8)]
    names = np.array([f"{grade} {noise}".strip() for grade in GRADES for noise in types])
    return names[8 * noise_map.grade.astype(int) + (noise_map.noise >= 0.5) @ np.array([1, 2, 4])]


def _per_second(marks: list[Mark], n: int) -> np.ndarray:
    codes = np.full(n, "", dtype=object)
    for mark in sorted(marks, key=lambda mark: mark.label):
        seconds = slice(int(np.ceil(mark.start_s - 0.5)), int(np.ceil(mark.end_s - 0.5)))
        codes[seconds] = [f"{code}, {mark.label}" if code else mark.label for code in codes[seconds]]
    return codes


def _series(reading: Reading) -> dict[str, np.ndarray]:
    n = len(reading.findings.noise_map.grade)
    return {"noise": noise_codes(reading.findings.noise_map)} | {
        k: _per_second(reading.correction_set.by_kind[k], n) for k in ("rhythm", "label")
    }


def agreement(first: Reading, second: Reading, scope_s: Floats) -> dict[str, float | None]:
    """Beats are matched within 75 ms; spans are compared second by second."""
    a, b = (reading.findings.beats for reading in (first, second))
    i, j = match(a.times_s, b.times_s)
    in_a, in_b = spans.inside(a.times_s, scope_s), spans.inside(b.times_s, scope_s)
    hits = in_a[i]
    counts = Counts(int(hits.sum()), int(np.delete(in_a, i).sum()), int(np.delete(in_b, j).sum()))
    maps = first.findings.noise_map, second.findings.noise_map
    seconds = spans.inside(np.arange(len(maps[0].grade)) + 0.5, scope_s)
    ours, theirs = _series(first), _series(second)
    return {
        "seconds": spans.length(scope_s),
        "beat_f1": counts.f1 if counts != Counts(0, 0, 0) else None,
        "beat_label_kappa": kappa(a.labels[i[hits]], b.labels[j[hits]]),
        "grade_kappa": kappa(*(noise_map.grade[seconds] for noise_map in maps)),
    } | {f"{kind}_kappa": kappa(ours[kind][seconds], theirs[kind][seconds]) for kind in ours}


def differences(first: Reading, second: Reading) -> list[Difference]:
    """In order of time."""
    found = [*_beat_differences(first.findings, second.findings), *_verdict_differences(first, second)]
    found += [
        Difference("track", start_s, end_s, f"{a:.0f} bpm", f"{b:.0f} bpm")
        for start_s, end_s, a, b in drawn_rate.apart(first.findings, second.findings)
    ]
    ours, theirs = _series(first), _series(second)
    for kind in ours:
        a, b = ours[kind], theirs[kind]
        edges = np.flatnonzero(np.concatenate([[True], (a[1:] != a[:-1]) | (b[1:] != b[:-1]), [True]]))
        for start, end in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
            if a[start] != b[start]:
                said = (RHYTHMS.get(code, code) if kind == "rhythm" else str(code) for code in (a[start], b[start]))
                found.append(Difference(kind, start, min(end, first.findings.duration_s), *said))
    return sorted(found, key=lambda difference: difference.start_s)


def _verdict_differences(first: Reading, second: Reading) -> Iterator[Difference]:
    ours, theirs = (
        {mark.label: mark for mark in reading.correction_set.by_kind["diagnosis"]} for reading in (first, second)
    )
    for code, mark in sorted((ours | theirs).items()):
        a, b = (marks[code].grade if code in marks else "" for marks in (ours, theirs))
        if a != b:
            yield Difference(code, mark.start_s, mark.end_s, a, b)


def _beat_differences(first: Findings, second: Findings) -> Iterator[Difference]:
    """A beat's difference runs from the earlier of the two readings' times for it to the later."""
    a, b = first.beats, second.beats
    i, j = match(a.times_s, b.times_s)
    for ours, theirs in zip(*(index[a.labels[i] != b.labels[j]] for index in (i, j)), strict=True):
        start_s, end_s = sorted([float(a.times_s[ours]), float(b.times_s[theirs])])
        yield Difference("beat", start_s, end_s, LABELS[a.labels[ours]], LABELS[b.labels[theirs]])
    for beats, matched, is_first in ((a, i, True), (b, j, False)):
        for index in np.delete(np.arange(len(beats)), matched):
            time_s, label = float(beats.times_s[index]), LABELS[beats.labels[index]]
            yield Difference("beat", time_s, time_s, label if is_first else "", "" if is_first else label)
