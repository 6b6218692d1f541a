"""False findings in healthy people whom no model has learned from. Every ectopic beat and episode counts as false."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

from benchmarks.models import models_with
from benchmarks.table import Rows
from ml.datasets import healthy, splits
from ml.domain.recording import Answers, Channel
from ml.models.model_set import ModelSet
from ml.physiology.findings import Findings
from ml.pipeline import stages
from ml.pipeline.summary import measure_heart
from ml.signal import spans

SETS = {
    "`nsrdb`, both leads": ("nsrdb", None),
    "`exercise`": ("exercise", None),
    "`shirts`, with the accelerometer": ("shirts", None),
    "`motion`": ("motion", None),
}
"""Real recordings, which make the total. Each has its set, and how many of the channels to use."""
VARIANTS = {
    "`nsrdb`, the first lead alone": ("nsrdb", 1),
    "`shirts`, the ECG alone": ("shirts", 1),
    "Simulated straps, from normal `ptb-xl`": ("ptb-xl", None),
}
_LEAST_USABLE_H = 5 / 60


def tally(models: ModelSet, channels: list[Channel]) -> Counter[str]:
    """Times are in whole seconds."""
    findings = Findings.predicted(stages.analyse_channels(channels, Answers(), models).analysis)
    heart, counts = measure_heart(findings), Counter(episode.rhythm for episode in findings.episodes)
    counts["ectopic"] = sum(letter in "SVF" for letter in findings.beats.letters)
    counts["warnings"] = sum("clinician" in warning for warning in heart["warnings"])
    counts["seconds"] = round(findings.duration_s)
    counts["usable"] = round(findings.duration_s - spans.length(findings.unusable_s))
    return counts


def _row(title: str, people: Iterable[Counter[str]]) -> list[str]:
    people = list(people)
    total = sum(people, Counter[str]())
    hours, usable_h = total["seconds"] / 3600, total["usable"] / 3600
    rates = [
        3600 * person["ectopic"] / person["usable"] for person in people if person["usable"] / 3600 >= _LEAST_USABLE_H
    ]
    episodes = [total["VTVF"], total["AFIB"] + total["AFL"], total["OTHER"]]
    return [
        title,
        str(len(people)),
        f"{hours:.1f} ({usable_h:.1f})",
        f"{total['ectopic'] / max(usable_h, 1e-9):.1f}" + (f" ({max(rates):.1f})" if rates else ""),
        " / ".join(map(str, episodes)),
        f"{24 * sum(episodes) / hours:.1f}",
        str(total["warnings"]),
    ]


def table(models: ModelSet, side: splits.Side) -> Rows:
    found: dict[str, dict[str, Counter[str]]] = {}
    for title, (name, n_channels) in (SETS | VARIANTS).items():
        found[title] = defaultdict(Counter)
        for person, channels in healthy.recordings(name, side):
            found[title][person] += tally(models, channels[:n_channels])
    everyone = [person for title in SETS for person in found[title].values()]
    headings = ["", "People", "Hours (usable)", "Ectopic beats per usable hour (worst person)"]
    return [
        [
            *headings,
            "Episodes: VT or VF / AF or flutter / other",
            "Episodes per 24 h",
            "Warnings that ask for a clinician",
        ],
        *(_row(title, found[title].values()) for title in SETS),
        _row("All of these", everyone),
        *(_row(title, found[title].values()) for title in VARIANTS),
    ]


def measure(model: Path | None) -> Rows:
    return table(models_with(model), "test")
