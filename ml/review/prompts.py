"""The findings that wait for a person's verdict, as entries of the review queue, and when a review can stop."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ml.domain.analysis import Analysis
from ml.domain.beats import LABELS
from ml.domain.holter import PAUSE
from ml.domain.wording import several
from ml.physiology.findings import Findings
from ml.physiology.holter_events import title_of, worst_first
from ml.review.queue import FEW_BEATS, Stretch, ranked
from ml.review.triage import class_doubts, is_open

_SCORES: dict[str, float] = {
    "VTVF": 1000,
    "long pause": 1000,
    "twelve-lead": 100,
    "AFIB": 50,
    "AFL": 50,
    "pause": 20,
    "shapes": 10,
    "OTHER": 1.5,
}
"""A doubtful stretch scores about the number of errors that it is likely to hold, which is seldom above 5."""
_FIRST_VIEW_S = 6
_COUNT_TOLERANCE, _RATE_TOLERANCE = 0.02, 0.005


def whole_queue(findings: Findings, predicted: Analysis) -> list[Stretch]:
    """The waiting findings and the doubtful stretches together, the highest score first."""
    stretches = [*waiting(findings), *_longest_pause(findings), *_shapes(findings, predicted)]
    stretches += ranked(findings, predicted.near_misses, predicted=predicted)
    return sorted(stretches, key=lambda stretch: -stretch.score)


def _longest_pause(findings: Findings) -> Iterator[Stretch]:
    """One entry stands for all the pauses, until the longest is confirmed. It opens their gallery."""
    pauses = worst_first(findings, PAUSE)
    if pauses and not (pause := pauses[0]).confirmed:
        is_long = pause.duration_s >= findings.holter_limits.long_pause_s
        reason = f"Unconfirmed: {pause.title.lower()}" + f", the longest of {len(pauses):,}" * (len(pauses) > 1)
        score, middle_s = _SCORES["long pause" if is_long else "pause"], (pause.start_s + pause.end_s) / 2
        yield Stretch(pause.start_s, pause.end_s, score, middle_s, reason, PAUSE, 0, kind="event", is_urgent=is_long)


def _shapes(findings: Findings, predicted: Analysis) -> Iterator[Stretch]:
    waiting_beats = findings.beats[is_open(findings, class_doubts(findings, predicted))]
    if np.bincount(waiting_beats.labels).max(initial=0) > FEW_BEATS:
        reason, first_s = (
            f"{len(waiting_beats):,} beats wait to be judged by their shapes",
            float(waiting_beats.times_s[0]),
        )
        yield Stretch(first_s, first_s, _SCORES["shapes"], first_s, reason, "shapes", 0, kind="shapes")


def open_work(findings: Findings, predicted: Analysis, queue: list[Stretch]) -> list[str]:
    """What could still change a figure, each in a few words. If there is nothing, the review can stop.

    A figure changes with a finding's verdict, with 2 % of the S or the V beats, or with 0.5 % of the heart rate.
    This goes by the model's doubt, so it cannot know of a mistake of which the model is sure.
    """
    kinds, doubts = Counter(stretch.kind for stretch in queue), class_doubts(findings, predicted)
    work = [several(kinds["episode"], "episode")] * bool(kinds["episode"])
    work += ["the longest pause"] * kinds["event"] + ["the 12-lead findings"] * kinds["twelve-lead"]
    labels, waits, n_ectopic = findings.beats.labels, is_open(findings, doubts), 0
    for letter in "VS":
        own = labels == LABELS.index(letter)
        n_ectopic += own.sum()
        if (n_open := int((own & waits).sum())) > _COUNT_TOLERANCE * own.sum():
            work.append(several(n_open, f"{letter} beat"))
    others = waits & ~np.isin(labels, [LABELS.index(letter) for letter in "VS"])
    if doubts[others].sum() > max(0.5, _COUNT_TOLERANCE * n_ectopic):
        work.append(several(int(others.sum()), "beat in doubt", "beats in doubt"))
    likely_errors = sum(stretch.score for stretch in queue if stretch.kind == "beats")
    if likely_errors > _RATE_TOLERANCE * len(findings.beats):
        work.append("the doubtful stretches")
    return work


def waiting(findings: Findings) -> list[Stretch]:
    """Each stays until it is confirmed or dismissed. Repeats count for less, unless they are dangerous."""
    found: list[Stretch] = []
    seen = Counter[str]()
    for episode in sorted(findings.suspected, key=lambda episode: episode.start_s - episode.end_s):
        length_s, chance = episode.end_s - episode.start_s, episode.probability or 0
        seen[episode.rhythm] += 1
        weight = 1 + chance * length_s / (length_s + 10) if episode.is_dangerous else chance / seen[episode.rhythm]
        found.append(
            Stretch(
                episode.start_s,
                episode.end_s,
                _SCORES[episode.rhythm] * weight,
                episode.start_s + min(length_s, _FIRST_VIEW_S) / 2,
                f"Unconfirmed: {title_of(findings, episode).lower()}",
                episode.rhythm,
                -len(found) - 1,
                kind="episode",
                is_urgent=episode.is_dangerous,
            )
        )
    names = [
        diagnosis["name"]
        for diagnosis in findings.diagnoses
        if diagnosis["suspected"] and diagnosis["confirmed"] is None
    ]
    if names and findings.screen:
        start_s, end_s = findings.screen["start_s"], findings.screen["end_s"]
        reason = f"Unconfirmed on the 12-lead ECG: {', '.join(names)}"
        kind = "twelve-lead"
        found.append(Stretch(start_s, end_s, _SCORES[kind], start_s, reason, kind, -len(found) - 1, kind=kind))
    return found
