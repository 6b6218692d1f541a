"""Enrol people, and give them all the same hours and diary. What was adjusted for one person stays."""

import re
from collections.abc import Iterable
from datetime import date, time

from django.db import transaction

from ml.domain.errors import InputError
from webapp.campaigns.models import Campaign
from webapp.workforce import segments, services
from webapp.workforce.imports import diary
from webapp.workforce.imports.columns import Rows
from webapp.workforce.models import Kind, Segment, Session, Subject
from webapp.workforce.segments import Stretch

_TIME = r"\d\d?[:.h]\d\d(?::\d\d)?"
_LINE = re.compile(rf"({_TIME})\s*(?:[-–,;]|to)?\s*({_TIME})[\s,;:]*(.*?)\s*(?:\((task|rest|off)\))?")


def enrol(campaign: Campaign, people: Iterable[tuple[Subject, str]]) -> list[Subject]:
    """Each comes with their device, or with none to leave it as it is. Gives those who work at another site."""
    elsewhere = []
    for subject, device in people:
        if subject.site_id == campaign.site_id:
            campaign.participants.update_or_create(subject=subject, defaults={"device": device} if device else {})
        else:
            elsewhere.append(subject)
    return elsewhere


@transaction.atomic
def save_campaign(campaign: Campaign) -> Campaign:
    """A new follow-up starts with the people, devices, hours and diary of the campaign that it follows."""
    earlier = None if campaign.pk else campaign.follows
    if earlier:
        campaign.start_time, campaign.end_time, campaign.diary = earlier.start_time, earlier.end_time, earlier.diary
    campaign.save()
    if earlier:
        enrol(campaign, [(row.subject, row.device) for row in earlier.participants.select_related("subject")])
    return campaign


def diary_rows(text: str) -> Rows:
    """Of lines such as `06:00-08:30 Unloading`. One may end in `(rest)`, `(off)` or `(task)`."""
    rows = [["start", "end", "task", "kind"]]
    for line in filter(None, map(str.strip, text.splitlines())):
        if not (found := _LINE.fullmatch(line)):
            raise InputError(f"“{line[:60]}” is no line of a diary. Write it as 06:00-08:30 Unloading.")
        rows.append([part or "" for part in found.groups()])
    return rows


def _stretches(rows: Rows, session: Session, order: str = "") -> list[Stretch]:
    origin = session.hours[0] if session.hours else session.at(time())
    lines = diary.read_lines(diary.read(rows), session, origin, order)
    if faulty := next((line for line in lines if not line.stretch), None):
        raise InputError(f"The diary's entry “{faulty.activity}”: {' '.join(faulty.remarks)}")
    return sorted((line.stretch for line in lines if line.stretch), key=lambda stretch: stretch.start - stretch.end)


def _first_day(campaign: Campaign) -> Session:
    hours = {"start_time": campaign.start_time, "end_time": campaign.end_time}
    return Session(subject=Subject(site=campaign.site), date=campaign.since, **hours)


def diary_text(campaign: Campaign, rows: Rows) -> str:
    """A diary's file, as the lines that would be typed for it."""
    session, lines = _first_day(campaign), []
    for stretch in sorted(_stretches(rows, session, "day")):
        start, end = (f"{moment.astimezone(session.zone):%H:%M}" for moment in (stretch.start, stretch.end))
        lines += [f"{start}-{end} {stretch.name} ({stretch.kind})"] * (start != end)
    return "\n".join(lines)


def _planned(campaign: Campaign, session: Session) -> list[Stretch]:
    return _stretches(diary_rows(campaign.diary), session) if campaign.diary.strip() else []


def _plainly(row: Stretch | Segment) -> Stretch:
    return Stretch(row.start, row.end, row.kind, " ".join(row.name.casefold().split()))


def _is_as_planned(campaign: Campaign, session: Session) -> bool:
    laid: list[Stretch] = []
    for stretch in _planned(campaign, session):
        laid = segments.laid_over(laid, stretch)
    own = set(map(_plainly, session.segments.all()))
    return not own or own == set(map(_plainly, laid))


@transaction.atomic
def set_plan(campaign: Campaign, start_time: time | None, end_time: time | None, text: str) -> int:
    """Gives the number of sessions that keep hours or tasks of their own."""
    if (start_time is None) != (end_time is None):
        raise InputError("Give both the time at which work begins and that at which it ends, or neither.")
    old = Campaign.objects.select_for_update().get(pk=campaign.pk)
    campaign.start_time, campaign.end_time, campaign.diary = start_time, end_time, text.strip()
    _planned(campaign, _first_day(campaign))
    campaign.save()
    n_own = 0
    for session in campaign.sessions.exclude(subject__monitoring_consent=False):
        hours = session.start_time, session.end_time
        takes_hours, takes_diary = hours in ((None, None), (old.start_time, old.end_time)), _is_as_planned(old, session)
        if takes_hours and hours != (start_time, end_time):
            session.start_time, session.end_time = start_time, end_time
            services.save_session(session)
        if takes_diary and not (session.segments.exists() and _is_as_planned(campaign, session)):
            if session.segments.all().delete()[0]:
                services.touch(pk=session.pk)
            segments.place(session, _planned(campaign, session))
        n_own += not (takes_hours and takes_diary)
    return n_own


@transaction.atomic
def session_for(campaign: Campaign, subject: Subject, day: date) -> Session:
    """That day's session. A new one gets the crew's hours and diary."""
    if not campaign.people.filter(pk=subject.pk).exists():
        raise InputError(f"{subject.label} is not enrolled in this campaign.")
    if not campaign.holds(day):
        raise InputError(f"The date lies outside the campaign, which is on {campaign.period}.")
    services.check_monitored(subject)
    campaign.participants.select_for_update().get(subject=subject)  # two files of one day must share a session
    if session := campaign.sessions.filter(subject=subject, date=day).last():
        return session
    session = services.new_session(subject)
    session.date, session.start_time, session.end_time = day, campaign.start_time, campaign.end_time
    services.save_session(session)
    segments.place(session, _planned(campaign, session))
    return session


def task_names(campaign: Campaign) -> list[str]:
    """Those of the diary first, then the others in use at the site."""
    probe = _first_day(campaign)
    planned = [stretch.name for stretch in sorted(_planned(campaign, probe)) if stretch.kind == Kind.TASK]
    return list(dict.fromkeys([*planned, *segments.names_in_use(probe)]))
