"""Holter events, against the same rules applied to the reference marks.

An event is found if one of its kind overlaps it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.beat_classes import reference
from benchmarks.models import models_with
from benchmarks.table import Rows
from ml.datasets import healthy, public, splits
from ml.domain.beats import Beats
from ml.domain.holter import EVENT_NAMES, PAUSE, Event
from ml.domain.recording import Answers, Channel
from ml.models.model_set import ModelSet
from ml.physiology.findings import Findings
from ml.physiology.flags import find_flags
from ml.physiology.holter_events import find_events
from ml.pipeline import stages
from ml.signal import spans


def of_the_marks(found: Findings, name: str, record: str) -> Findings:
    """The publisher's beats, with all of the signal taken as readable."""
    times_s, labels = reference(record, name)
    beats = Beats(times_s, labels, np.ones(len(times_s)), np.ones(len(times_s), dtype=bool))
    return replace(found, beats=beats, unusable_s=spans.none(), not_clean_s=spans.none(), episodes=[])


def _n_overlapped(events: list[Event], others: list[Event]) -> int:
    return sum(any(event.start_s < other.end_s and other.start_s < event.end_s for other in others) for event in events)


def tally(found: Findings, true: Findings, kind: str) -> Counter[str]:
    ours, theirs = ([event for event in find_events(findings) if event.kind == kind] for findings in (found, true))
    return Counter(
        true=len(theirs), said=len(ours), found=_n_overlapped(theirs, ours), right=_n_overlapped(ours, theirs)
    )


def _cell(counts: Counter[str]) -> str:
    def share(part: str, whole: str) -> str:
        return f"{100 * counts[part] / counts[whole]:.1f}" if counts[whole] else "-"

    return f"{share('found', 'true')} / {share('right', 'said')} ({counts['true']})"


def _marked(models: ModelSet, name: str, records: list[str], n_leads: int) -> Iterator[tuple[Findings, Findings]]:
    for record in records:
        leads, rate_hz = public.read_leads(name, record)
        found = Findings.predicted(stages.analyse_ecg(leads[:n_leads], rate_hz, models))
        yield found, of_the_marks(found, name, record)


def _against_marks(models: ModelSet) -> Rows:
    columns = {
        "DS2, first lead": ("mitdb", public.DS2, 1),
        "DS2, both leads": ("mitdb", public.DS2, 2),
        "`svdb` test, both leads": ("svdb", splits.TEST["svdb"], 2),
    }
    totals: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for title, which in columns.items():
        for found, true in _marked(models, *which):
            for kind in EVENT_NAMES:
                totals[title, kind] += tally(found, true, kind)
    rows = [[name, *(_cell(totals[title, kind]) for title in columns)] for kind, name in EVENT_NAMES.items()]
    return [["Sensitivity / precision, % (events in the marks)", *columns], *rows]


def _in_noise(models: ModelSet) -> Rows:
    """`stress` is cut from DS2, and so has the true pauses of records 219 and 232. The others are of healthy people."""

    def analysed(channels: list[Channel]) -> Findings:
        return Findings.predicted(stages.analyse_channels(channels, Answers(), models).analysis)

    stress = sum(
        (tally(*pair, PAUSE) for pair in _marked(models, "stress", public.record_names("stress"), 1)), Counter()
    )
    rows = [["`stress`", str(stress["said"] - stress["right"]), f"{stress['found']} of {stress['true']}", ""]]
    for name in ("motion", "shirts", "exercise"):
        found = [analysed(healthy.channels(name, record)) for record in splits.all_records(name)]
        n_pauses = sum(event.kind == PAUSE for findings in found for event in find_events(findings))
        rows.append(
            [f"`{name}`, everyone", str(n_pauses), "", str(sum(len(find_flags(findings)) for findings in found))]
        )
    return [["**In noise**", "**False pauses**", "**True pauses found**", "**Flags**"], *rows]


def measure(model: Path | None) -> Rows:
    models = models_with(model)
    return _against_marks(models) + _in_noise(models)
