"""The classifiers' findings in one reading, for the workbench and the API."""

from typing import Any

from ml.domain.beats import CLASS_NAMES, LABELS
from ml.domain.episodes import Episode
from ml.domain.holter import EVENT_NAMES
from ml.physiology.findings import Findings
from ml.physiology.holter_events import episode_severity, title_of, worst_first

MOST_EPISODES = 300
_MOST_TIMES = 2000


def _described(findings: Findings, episode: Episode) -> dict[str, Any]:
    facts = {"name": episode.name, "confirmed": episode.confirmed, "is_dangerous": episode.is_dangerous}
    return vars(episode) | facts | {"title": title_of(findings, episode)}


def _listed(findings: Findings, episodes: list[Episode]) -> list[dict[str, Any]]:
    """In order of time. Of too many, the dangerous and the longest."""
    kept = sorted(episodes, key=lambda episode: (not episode.is_dangerous, episode.start_s - episode.end_s))
    return [_described(findings, episode) for episode in sorted(kept[:MOST_EPISODES], key=lambda e: e.start_s)]


def suspected_between(findings: Findings, start_s: float, end_s: float) -> list[dict[str, Any]]:
    within = [episode for episode in findings.suspected if episode.start_s < end_s and episode.end_s > start_s]
    return _listed(findings, within)


def of_one_kind(findings: Findings, kind: str) -> dict[str, Any]:
    """The events of a kind, or the episodes of a rhythm, the worst first."""
    if kind in EVENT_NAMES:
        found = [vars(event) | {"title": event.title} for event in worst_first(findings, kind)]
    else:
        own = sorted((e for e in findings.episodes if e.rhythm == kind), key=lambda e: episode_severity(findings, e))
        found = [_described(findings, episode) | {"kind": kind} for episode in reversed(own)]
    return {"count": len(found), "events": found[:_MOST_TIMES]}


def describe(findings: Findings) -> dict[str, Any]:
    beats = findings.beats
    is_open = ~findings.is_vouched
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
        "episodes": _listed(findings, findings.episodes),
        "twelve_lead": findings.screen and findings.screen | {"findings": findings.diagnoses},
    }
