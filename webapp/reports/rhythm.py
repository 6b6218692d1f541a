"""A session's flags and Holter events, each with its time of day and its task, and what its report says of them."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from ml.domain.holter import Event
from ml.physiology import flags
from ml.physiology.findings import Findings
from ml.physiology.flags import Flag
from ml.physiology.holter_events import find_events
from ml.signal import spans
from webapp.common.formatting import percent
from webapp.recordings import strips
from webapp.recordings.models import Recording
from webapp.recordings.results import analysis_of
from webapp.reports.assessment import Assessment
from webapp.reports.layout import Layout
from webapp.reports.models import Alert, Closure, Concern

_CONCERNS = {
    flags.REFERRAL: (Concern.REFERRAL, Concern.REFERRAL),
    flags.VENTRICULAR: (Concern.SUSPECTED, Concern.DANGEROUS),
    flags.LONG_PAUSE: (Concern.PAUSE, Concern.PAUSE),
    flags.ATRIAL_RHYTHM: (Concern.ATRIAL, Concern.FINDING),
    flags.POSSIBLE_RUN: (Concern.RUN, Concern.RUN),
    flags.HEAVY_BURDEN: (Concern.ECTOPY, Concern.ECTOPY),
}
"""For each kind of flag: unconfirmed, and confirmed."""
_CONFIRMED = "confirmed"
_MOST_STRIPS = 3


@dataclass(frozen=True)
class Source:
    """A recording in its place on the session's timeline."""

    recording: Recording
    findings: Findings
    start_s: float
    layout: Layout

    def moment(self, time_s: float) -> dict[str, Any]:
        on_timeline_s = self.start_s + time_s
        at, task = self.layout.local(on_timeline_s), self.layout.timeline.doing_at(on_timeline_s)
        return {"recording": self.recording.pk, "at": at.isoformat(timespec="seconds"), "task": task}

    def described(self, event: Event) -> dict[str, Any]:
        return asdict(event) | {"title": event.title} | self.moment(event.start_s)

    def strip(self, place_s: tuple[float, float], most_rows: int) -> strips.Strip:
        return strips.cut(analysis_of(self.recording), self.findings, *place_s, most_rows)


@dataclass(frozen=True)
class Flagged:
    source: Source
    flag: Flag

    @property
    def concern(self) -> Concern:
        return _CONCERNS[self.flag.kind][self.flag.confirmed]

    @property
    def evidence(self) -> set[str]:
        """What an urgent flag rests on. More of it is news, and fewer of the same is not."""
        if not self.flag.is_urgent:
            return set()
        marks = [f"{start_s:.0f} s" for start_s, _ in self.flag.places_s]
        marks += [self.flag.text] if self.flag.kind == flags.REFERRAL else [_CONFIRMED] * self.flag.confirmed
        return {f"{self.source.recording.pk}: {mark}" for mark in marks}

    def closed_by(self, alerts: list[Alert]) -> Alert | None:
        """The last of the closed alerts that together cover it. A confirmation is news only after "artefact"."""
        closed = [alert for alert in alerts if alert.concern == self.concern and alert.acknowledged_at]
        closed = [alert for alert in closed if self.evidence & set(alert.evidence)]
        left = self.evidence.difference(*(alert.evidence for alert in closed))
        if any(alert.outcome != Closure.ARTEFACT for alert in closed):
            left.discard(f"{self.source.recording.pk}: {_CONFIRMED}")
        return None if left or not closed else max(closed, key=lambda alert: alert.pk)


def sources(found: Assessment) -> list[Source]:
    layout = found.layout
    return [
        Source(start.recording, placed.findings, placed.start_s, layout)
        for start, placed in zip(layout.starts, layout.timeline.recordings, strict=True)
    ]


def ecgs(found: Assessment) -> list[Source]:
    return [source for source in sources(found) if source.findings.depth == "waveform"]


def flagged(found: Assessment) -> list[Flagged]:
    """The most urgent first."""
    every = [Flagged(source, flag) for source in sources(found) for flag in flags.find_flags(source.findings)]
    return sorted(every, key=lambda one: one.concern)


def events(found: Assessment) -> list[dict[str, Any]]:
    in_order = sorted(ecgs(found), key=lambda source: source.start_s)
    return [source.described(event) for source in in_order for event in find_events(source.findings)]


def review_sentence(found: Assessment) -> str:
    if not (recorded := ecgs(found)):
        return "No ECG was recorded, so this says nothing about the heart's rhythm."
    reviews = [getattr(source.recording, "review", None) for source in recorded]
    if all(review and review.signed_off_at for review in reviews):
        reviewed_s = sum(spans.length(source.findings.reviewed_s) for source in recorded)
        share = percent(min(1, reviewed_s / sum(source.findings.duration_s for source in recorded)))
        return f"An expert has signed off the ECG, and marked {share} of it as reviewed."
    if any(source.findings.is_vouched.any() or source.findings.referrals for source in recorded):
        return "An expert has reviewed part of the ECG, and has not signed it off."
    return "No expert has reviewed the ECG. Only a model has read it, which rules nothing out."


def _described(found: Assessment) -> Iterator[dict[str, Any]]:
    alerts, n_strips = list(found.session.alerts.all()), 0
    for one in flagged(found):
        flag, source, closed = one.flag, one.source, one.closed_by(alerts)
        leads = flag.is_urgent and not (closed and closed.outcome == Closure.ARTEFACT)
        place_s = flag.places_s[0] if flag.places_s and flag.kind != flags.HEAVY_BURDEN else None
        has_strip = bool(leads and place_s and source.findings.depth == "waveform") and n_strips < _MOST_STRIPS
        n_strips += has_strip
        yield {
            "kind": flag.kind,
            "text": flag.sentence,
            "confirmed": flag.confirmed,
            "is_urgent": flag.is_urgent,
            "leads": leads,
            "is_open": flag.is_urgent and not closed,
            "outcome": closed.outcome_text if closed else "",
            "start_s": place_s and place_s[0],
            "strip": source.strip(place_s, 2) if has_strip and place_s else None,
        } | (source.moment(place_s[0]) if place_s else {"recording": source.recording.pk, "at": None, "task": ""})


def describe_rhythm(found: Assessment) -> dict[str, Any]:
    """`reason` is why the report was issued while a review was pending."""
    findings = list(_described(found))
    is_pending = any(finding["is_open"] for finding in findings)
    return {"review": review_sentence(found), "is_pending": is_pending, "reason": "", "findings": findings}


def is_left_out(found: Assessment, content: dict[str, Any]) -> bool:
    """Whether the session has an urgent finding of which that report says nothing."""
    told = {finding["kind"] for finding in content.get("rhythm", {}).get("findings", [])}
    return any(one.flag.is_urgent and one.flag.kind not in told for one in flagged(found))
