"""The referral sheet for a cardiologist: a session's Holter summary with the strips that staff choose."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from ml.domain.errors import ConflictError
from ml.domain.holter import EVENT_NAMES
from ml.physiology import flags
from ml.physiology.holter_events import episode_severity, title_of, worst_first
from webapp.common.formatting import long_date
from webapp.recordings import strips
from webapp.recordings.results import heart_of
from webapp.reports import holter_tables, pdf, rhythm, tables
from webapp.reports.assessment import Assessment
from webapp.reports.content import describe
from webapp.reports.rhythm import Source

_MOST_ROWS = 3
_OF_EACH_KIND = 3


@dataclass(frozen=True)
class Offer:
    """A strip that staff may choose."""

    source: Source
    kind: str
    title: str
    place_s: tuple[float, float]
    confirmed: bool | None = None
    """None where there is nothing to confirm."""
    is_proposed: bool = False

    @property
    def key(self) -> str:
        return f"{self.source.recording.pk}-{self.kind}-{1000 * self.place_s[0]:.0f}"

    @property
    def detail(self) -> str:
        state = "" if self.confirmed is None else " Confirmed." if self.confirmed else " Unconfirmed."
        return f"{tables.when(self.source.moment(self.place_s[0]))}.{state}"

    def svg(self, most_rows: int = 1) -> str:
        return strips.svg(self.source.strip(self.place_s, most_rows))


def _kinds(source: Source) -> Iterator[list[Offer]]:
    """Each kind's offers, the worst first."""
    findings = source.findings
    for referral in findings.referrals:
        if referral.span_s:
            yield [Offer(source, flags.REFERRAL, "Referred by an expert", referral.span_s)]
    episodes = sorted(findings.episodes, key=lambda one: (one.is_dangerous, episode_severity(findings, one)))[::-1]
    for name in dict.fromkeys(episode.rhythm for episode in episodes):
        yield [
            Offer(source, name, title_of(findings, episode), (episode.start_s, episode.end_s), episode.confirmed)
            for episode in episodes
            if episode.rhythm == name
        ]
    titles = {title_of(findings, episode) for episode in episodes}
    for kind in EVENT_NAMES:
        events = [event for event in worst_first(findings, kind)[:_OF_EACH_KIND] if event.title not in titles]
        yield [Offer(source, kind, event.title, (event.start_s, event.end_s), event.confirmed) for event in events]
    figures = heart_of(source.recording)["holter"] or {}
    for name, words in (("min_hr", "Lowest rate"), ("max_hr", "Highest rate")):
        if figures.get(name):
            yield [Offer(source, name, f"{words}, {figures[name]:.0f} bpm", (figures[f"{name}_at_s"],) * 2)]


def offers(found: Assessment) -> list[Offer]:
    """The worst of each kind is proposed."""
    return [
        replace(offer, is_proposed=not rank)
        for source in rhythm.ecgs(found)
        for of_one_kind in _kinds(source)
        for rank, offer in enumerate(of_one_kind[:_OF_EACH_KIND])
    ]


def chosen(found: Assessment, keys: list[str] | None) -> list[Offer]:
    """With None, those that are proposed."""
    every = offers(found)
    if keys and not set(keys) <= {offer.key for offer in every}:
        raise ConflictError("A strip that you chose is no longer a finding, as the ECG was corrected. Choose again.")
    return [offer for offer in every if (offer.is_proposed if keys is None else offer.key in keys)]


def _person(found: Assessment) -> str:
    subject = found.session.subject
    born = long_date(subject.birth_date) if subject.birth_date else subject.birth_year
    facts = [
        f"Born {born}" if born else "",
        subject.get_sex_display(),
        *["Takes a beta blocker"] * subject.beta_blocker,
    ]
    return " · ".join(filter(None, [*facts, *["Has a pacemaker"] * subject.pacemaker]))


def render(found: Assessment, offered: list[Offer], printed: str) -> bytes:
    """`printed` says by whom and when."""
    if not rhythm.ecgs(found):
        raise ConflictError("A referral sheet needs an analysed ECG, and this session has none.")
    content = describe(found)
    shown = [holter_tables.of_recording(source) for source in rhythm.ecgs(found)]
    data: dict[str, Any] = pdf.masthead(content) | {
        "printed": printed,
        "person": _person(found),
        "review": content["rhythm"]["review"],
        "flags": tables.flags(content),
        "recordings": [[pdf.table_data(table) for table in pair] for pair in shown],
        "by_task": pdf.table_data(holter_tables.by_task(rhythm.events(found))),
        "strips": [{"title": offer.title, "detail": offer.detail, "svg": offer.svg(_MOST_ROWS)} for offer in offered],
    }
    return pdf.as_pdf(pdf.typeset("reports/referral.typ", data))
