"""The model's findings that wait for a person's verdict, as entries of the review queue."""

from collections import Counter

from ml.domain.analysis import Analysis
from ml.physiology.findings import Findings
from ml.review.queue import Stretch, ranked

_SCORES = {"VTVF": 1000, "twelve-lead": 100, "AFIB": 50, "AFL": 50, "OTHER": 1.5}
"""A doubtful stretch scores about the number of errors that it is likely to hold, which is seldom above 5."""
_FIRST_VIEW_S = 6


def whole_queue(findings: Findings, predicted: Analysis) -> list[Stretch]:
    """The waiting findings and the doubtful stretches together, the highest score first."""
    stretches = waiting(findings) + ranked(findings, predicted.near_misses, predicted=predicted)
    return sorted(stretches, key=lambda stretch: -stretch.score)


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
                f"Unconfirmed: {episode.name.lower()}, {length_s:,.0f}\u00a0s, probability {100 * chance:.0f}\u00a0%",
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
