"""Why a worker needs attention. An alert stays until it is acknowledged, or until a correction removes its cause."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from django.db.models import QuerySet
from django.utils import timezone

from ml.occupational.verdict import LEAST_USABLE_S, NONE, OVER, is_over
from webapp.accounts.models import User
from webapp.reports.assessment import Assessment
from webapp.reports.content import heaviest_task
from webapp.reports.findings import named
from webapp.reports.models import Alert, Concern, Report, Summary
from webapp.workforce.models import Session

RECENT, EARLIER = 3, 6
RISE_POINTS = 5


@dataclass(frozen=True)
class Change:
    earlier: float
    """The mean load of up to `EARLIER` shifts before the `RECENT` latest."""
    recent: float

    @property
    def direction(self) -> str:
        rise = self.recent - self.earlier
        return "steady" if abs(rise) < RISE_POINTS else "rising" if rise > 0 else "falling"


def change(loads: Sequence[float]) -> Change | None:
    """Of loads in order of time."""
    if len(loads) < 2 * RECENT:
        return None
    return Change(fmean(loads[-RECENT - EARLIER : -RECENT]), fmean(loads[-RECENT:]))


def _concerns(found: Assessment, report: Report) -> dict[Concern, str]:
    judged, rules, concerns = found.verdict, found.session.subject.rules, {}
    if suspected := [finding["name"] for finding in named(found, confirmed=False) if finding["is_dangerous"]]:
        concerns[Concern.SUSPECTED] = f"The model suspects {suspected[0].lower()}. Have a clinician look at it now."
    if confirmed := [finding["name"] for finding in named(found, confirmed=True)]:
        concerns[Concern.FINDING] = f"{'; '.join(confirmed)}."
    if judged.outcome == OVER:
        heaviest = heaviest_task(found)
        concerns[Concern.OVER] = f"{found.shift.pct_hrr:.1f} %HRR, against a limit of {found.limit}." + (
            f" Heaviest: {heaviest.name}, at {heaviest.pct_hrr:.0f}." if heaviest else ""
        )
    is_treated = found.session.subject.is_treated_on(found.session.date)
    peak = found.peak_15_min and found.peak_15_min.pct_hrr
    if peak and is_over(peak, rules.peak_limit_pct_hrr) and not is_treated:
        concerns[Concern.PEAK] = f"{peak:.1f} %HRR for 15 minutes, against a limit of {rules.peak_limit_pct_hrr}."
    recorded = [recording.findings for recording in found.layout.timeline.recordings]
    is_a_shift = found.layout.unanalysed or any(
        not analysis.screen or analysis.duration_s > LEAST_USABLE_S for analysis in recorded
    )
    if judged.outcome == NONE and is_a_shift and not (is_treated or found.is_waiting):
        concerns[Concern.NO_VERDICT] = f"{judged.reason[0].upper()}{judged.reason[1:]}."
    if report.version > 1 and not report.issued_at:
        concerns[Concern.SUPERSEDED] = f"Version {report.version - 1} no longer holds. Issue version {report.version}."
    return concerns


def _raise(session: Session, concern: Concern, text: str) -> None:
    """What was acknowledged is raised again only if it is news: another finding, or another superseded report."""
    rows = list(session.alerts.filter(concern=concern))
    is_news = concern in (Concern.SUPERSEDED, Concern.FINDING) and all(row.text != text for row in rows)
    if still_open := [row.pk for row in rows if not row.acknowledged_at]:
        Alert.objects.filter(pk__in=still_open).update(text=text)
    elif is_news or not rows:
        Alert.objects.create(session=session, subject=session.subject, date=session.date, concern=concern, text=text)


def follow(found: Assessment, report: Report) -> None:
    session, concerns = found.session, _concerns(found, report)
    session.alerts.update(subject=session.subject, date=session.date)
    session.alerts.filter(acknowledged_at=None).exclude(concern__in=[*concerns, Concern.RISING]).delete()
    for concern, text in concerns.items():
        _raise(session, concern, text)
    _follow_trend(session.subject_id)


def _follow_trend(subject_id: int) -> None:
    judged = Summary.objects.filter(subject=subject_id).exclude(pct_hrr=None).select_related("session")
    newest = list(judged.order_by("-date", "-pk")[: RECENT + EARLIER])
    means = change([summary.pct_hrr or 0 for summary in reversed(newest)])
    outdated = Alert.objects.filter(subject=subject_id, concern=Concern.RISING, acknowledged_at=None)
    if means and means.direction == "rising":
        text = f"The last {RECENT} shifts average {means.recent:.1f} %HRR, up from {means.earlier:.1f} in those before."
        _raise(newest[0].session, Concern.RISING, text)
        outdated = outdated.exclude(session=newest[0].session)
    outdated.delete()


def reissued(session: Session) -> None:
    session.alerts.filter(concern=Concern.SUPERSEDED, acknowledged_at=None).delete()


def acknowledge(alerts: QuerySet[Alert], user: User, note: str) -> int:
    return alerts.filter(acknowledged_at=None).update(
        acknowledged_by=user.username, acknowledged_at=timezone.now(), note=note
    )
