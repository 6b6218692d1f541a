"""The reviewed spans that a model may learn from. Nothing else is ever a label."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from django.db.models import QuerySet

from ml.analysis import A
from ml.arrays import Floats
from ml.datasets.labelled import LabelledClip
from ml.episodes import covered
from ml.errors import InputError
from ml.findings import Findings
from ml.hub.description import FRONT_END, RHYTHM, TWELVE_LEAD
from ml.review.layer import spans_of
from ml.signal import spans
from webapp.recordings import store
from webapp.recordings.models import Analysis, Recording
from webapp.recordings.results import analysis_of
from webapp.review import readings
from webapp.review.models import Action, Correction
from webapp.workforce.models import Subject

CONTEXT_S = 8
"""Signal on each side of a span that the network sees with it, unlabelled."""
_SHORTEST_S = 2
_LONGEST_CLIP_S = 120
_CONFIDENT_S = 20


@dataclass(frozen=True)
class Source:
    """Spans of one channel, as of one revision of its recording. The log never changes, so neither do their labels."""

    recording: int
    subject: int
    signal: int
    channel: int
    revision: int
    spans_s: list[list[float]] = field(repr=False)

    @property
    def array(self) -> Floats:
        return np.array(self.spans_s, dtype=float).reshape(-1, 2)

    @property
    def seconds(self) -> float:
        return spans.length(self.array)

    def with_spans(self, kept_s: Floats) -> "Source":
        return replace(self, spans_s=kept_s[np.diff(kept_s).ravel() >= _SHORTEST_S].tolist())


def minutes(sources: list[Source]) -> float:
    return sum(source.seconds for source in sources) / 60


def consenting(**filters: Any) -> QuerySet[Recording]:
    """The recordings of those who consent to training. `filters`: a `subject`, `site` or `device`."""
    lookups = {"subject": "session__subject", "site": "session__subject__site", "device": "device__iexact"}
    narrowed = {lookups[name]: value for name, value in filters.items() if value}
    return Recording.objects.with_results().filter(session__subject__training_consent=True, **narrowed)


def reviewed_sources(purpose: str = FRONT_END, **filters: Any) -> list[Source]:
    """Of the first readings, from those who consent to training."""
    actions = {RHYTHM: [Action.ADD_MARK], TWELVE_LEAD: [Action.JUDGE]}.get(purpose, [])
    touched = Correction.objects.filter(
        action__in=[Action.ACCEPT, Action.IMPORT, Action.SETTLE, *actions], is_second=False
    )
    sources = []
    for recording in (
        consenting(**filters).filter(pk__in=touched.values("recording"), analysis__depth="waveform").order_by("id")
    ):
        signal = analysis_of(recording).signal
        for channel, spans_s in sorted(_known_s(recording, purpose).items()):
            source = Source(recording.pk, recording.session.subject_id, signal.pk, channel, recording.revision, [])
            sources.append(source.with_spans(spans_s))
    return [source for source in sources if source.spans_s]


def _known_s(recording: Recording, purpose: str) -> dict[int, Floats]:
    """By channel, where people have said what a model of this purpose should say.

    Accepting a stretch says nothing of classes or rhythm unless the analysis on show had them.
    """
    current, known = analysis_of(recording), readings.replay(recording)
    if purpose == TWELVE_LEAD:
        screen = current.screen
        is_judged = screen and not screen["withheld"] and known.layer.by_kind["diagnosis"]
        return {current.channel: np.array([[screen["start_s"], screen["end_s"]]], dtype=float)} if is_judged else {}
    analyses = {str(each.key): each for each in current.signal.analyses.defer("screen")}
    seen_s: dict[int, list[Floats]] = defaultdict(lambda: [spans.none()])
    for key, seen in analyses.items():
        marks = [mark for mark in known.layer.by_kind["reviewed"] if mark.label == key]
        if marks and seen.depth == "waveform" and (purpose == FRONT_END or purpose in seen.classifiers):
            seen.signal = current.signal
            # What another lead showed, this one may not show at all.
            elsewhere_s = Findings.predicted(store.predictions(seen)).read_elsewhere_s(seen.channel)
            seen_s[seen.channel].append(spans.without(spans.merged(spans_of(marks)), elsewhere_s))
    if purpose == FRONT_END:
        return {channel: spans.merged(np.vstack(own)) for channel, own in seen_s.items()}
    if purpose == RHYTHM:
        said_s = spans.merged(np.vstack([*seen_s[current.channel], spans_of(known.layer.by_kind["rhythm"])]))
        return {current.channel: spans.without(said_s, covered(known.findings(recording).suspected))}
    return {current.channel: spans.merged(np.vstack(seen_s[current.channel]))}


def check_consent(sources: list[Source]) -> None:
    """Consent may be withdrawn after a run was planned, or while it trains."""
    subjects = {source.subject for source in sources}
    if Subject.objects.filter(pk__in=subjects, training_consent=True).count() < len(subjects):
        raise InputError("Someone in this run has withdrawn consent to training, or was erased. Start a new run.")


def opened(source: Source) -> tuple[Analysis, Findings]:
    recording = Recording.objects.with_results().filter(pk=source.recording).first()
    if recording is None:
        raise InputError(f"Recording {source.recording} has been deleted since this run was planned. Start a new run.")
    check_consent([source, replace(source, subject=recording.session.subject_id)])  # a session may have been moved
    return analysis_of(recording), readings.replay(recording, revision=source.revision).findings(recording)


def clips_of(source: Source) -> Iterator[tuple[LabelledClip, float]]:
    """Each with the time in its recording at which it starts."""
    analysis, findings = opened(source)
    samples, rate_hz = (
        store.channel(analysis.signal, source.channel).samples,
        analysis.signal.channels[source.channel]["rate_hz"],
    )
    placed_s, unusable_s = findings.beats.times_s[findings.beats.edited], findings.unusable_s
    # An expert leaves the beats in an unusable stretch as they are, unless they take the trouble to place some.
    unread_s = unusable_s[~spans.overlapping(unusable_s[:, 0], unusable_s[:, 1], np.column_stack([placed_s, placed_s]))]
    unread_s = spans.merged(np.vstack([unread_s, findings.rejected_s]))
    for start_s, end_s in source.spans_s:
        edges_s = np.linspace(start_s, end_s, math.ceil((end_s - start_s) / _LONGEST_CLIP_S) + 1)
        for span_s in np.column_stack([edges_s[:-1], edges_s[1:]])[:, None]:
            first, last = max(0, math.floor(span_s[0, 0]) - CONTEXT_S), math.ceil(span_s[0, 1]) + CONTEXT_S
            beats = findings.beats[findings.beats.between(first, last)]
            part = samples[round(first * rate_hz) : round(last * rate_hz)]
            seconds = slice(first, first + math.ceil(len(part) / rate_hz - 1e-6))
            clip = LabelledClip(
                subject=str(source.subject),
                samples=part,
                rate_hz=rate_hz,
                reviewed_s=span_s - first,
                beats_known_s=spans.without(span_s, unread_s) - first,
                beats_s=beats.times_s - first,
                labels=beats.letters,
                grade=findings.noise_map.grade[seconds],
                noise=(findings.noise_map.noise[seconds] >= 0.5).astype(np.float32),
            )
            yield clip, first


def confident_source(source: Source, model_version: str, avoid_s: Floats, most: int) -> Source:
    """Unreviewed stretches of a recording that the parent graded clean, with sure beats at a steady pace."""
    analysis, findings = opened(source)
    beats, chosen = findings.beats, []
    is_parents = analysis.model_version == model_version and analysis.channel == source.channel
    starts_s = np.arange(0, findings.duration_s - _CONFIDENT_S, _CONFIDENT_S) if is_parents else np.empty(0)
    starts_s = starts_s[
        ~spans.overlapping(
            starts_s,
            starts_s + _CONFIDENT_S,
            spans.merged(np.vstack([avoid_s, findings.reviewed_s, findings.read_elsewhere_s(source.channel)])),
        )
    ]
    for start_s in np.random.default_rng(0).permutation(starts_s)[: 20 * most].tolist():
        inside = beats[beats.between(start_s, start_s + _CONFIDENT_S)]
        rr_s, grades = np.diff(inside.times_s), findings.noise_map.grade[int(start_s) : int(start_s) + _CONFIDENT_S]
        if len(rr_s) > 9 and inside.confidence.min() > 0.9 and rr_s.max() < 1.4 * rr_s.min() and (grades == A).all():
            chosen.append([start_s + 6, start_s + _CONFIDENT_S - 6])
    return replace(source, spans_s=sorted(chosen[:most]))
