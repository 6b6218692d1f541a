"""The classifiers' findings in one reading, for the workbench and the API."""

from typing import Any

from ml.domain.beats import CLASS_NAMES, LABELS
from ml.domain.episodes import Episode
from ml.physiology.findings import Findings
from ml.signal import spans

MOST_EPISODES = 300
_MOST_TIMES = 2000


def _listed(episodes: list[Episode]) -> list[dict[str, Any]]:
    """In order of time. Of too many, the dangerous and the longest."""
    kept = sorted(episodes, key=lambda episode: (not episode.is_dangerous, episode.start_s - episode.end_s))[
        :MOST_EPISODES
    ]
    return [
        vars(episode) | {"name": episode.name, "confirmed": episode.confirmed, "is_dangerous": episode.is_dangerous}
        for episode in sorted(kept, key=lambda episode: episode.start_s)
    ]


def suspected_between(findings: Findings, start_s: float, end_s: float) -> list[dict[str, Any]]:
    return _listed([episode for episode in findings.suspected if episode.start_s < end_s and episode.end_s > start_s])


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
