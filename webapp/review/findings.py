"""The classifiers' findings in one reading, for the workbench and the API."""

from typing import Any

from ml.episodes import Episode
from ml.findings import CLASS_NAMES, LABELS, Findings
from ml.signal import spans

MOST_EPISODES = 300
_MOST_TIMES = 2000


def _listed(episodes: list[Episode]) -> list[dict[str, Any]]:
    """In order of time. Of too many, the dangerous and the longest."""
    kept = sorted(episodes, key=lambda each: (not each.is_dangerous, each.start_s - each.end_s))[:MOST_EPISODES]
    return [
        vars(each) | {"name": each.name, "confirmed": each.confirmed, "is_dangerous": each.is_dangerous}
        for each in sorted(kept, key=lambda each: each.start_s)
    ]


def suspected_between(findings: Findings, start_s: float, end_s: float) -> list[dict[str, Any]]:
    return _listed([each for each in findings.suspected if each.start_s < end_s and each.end_s > start_s])


def describe(findings: Findings) -> dict[str, Any]:
    beats = findings.beats
    is_open = ~(beats.edited | spans.inside_in_order(beats.times_s, findings.reviewed_s))
    return {
        "is_classified": findings.is_classified,
        "beat_classes": [
            {
                "label": letter,
                "name": CLASS_NAMES[letter],
                "count": int((own := beats.labels == number).sum()),
                "n_unconfirmed": int((own & is_open).sum()),
                "unconfirmed_s": beats.times_s[own & is_open][: _MOST_TIMES if number else 0].tolist(),
            }
            for number, letter in enumerate(LABELS)
        ],
        "n_episodes": len(findings.episodes),
        "episodes": _listed(findings.episodes),
        "twelve_lead": findings.screen and findings.screen | {"findings": findings.diagnoses},
    }
