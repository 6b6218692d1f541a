"""Save and delete sites, subjects and sessions, so that their histories and their reports follow."""

import secrets
from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Model, ProtectedError, QuerySet
from django.utils import timezone

from ml.domain.errors import ConflictError, InputError
from webapp.accounts.models import User
from webapp.workforce import clock, erasure_list, rate_history
from webapp.workforce.models import ConsentChange, Entry, HeatReading, Purpose, Session, Site, Subject
from webapp.workforce.models.places import HOLTER_LIMITS, LOAD_LIMITS
from webapp.workforce.rate_history import Rate
from webapp.workforce.scope import is_bound_to_sites

_RULES = ("time_zone", *LOAD_LIMITS, *HOLTER_LIMITS)


def touch(**which: Any) -> None:
    """Say that something on which these sessions' reports rest has changed. The reports app catches up."""
    Session.objects.filter(**which).update(changed_at=timezone.now(), is_summarised=False)


def _locking() -> QuerySet[Subject]:
    """A full lock would also stop rows that point at the subject, and so could deadlock with a report's update."""
    return Subject.objects.select_for_update(no_key=True)


def check_monitored(subject: Subject) -> None:
    if subject.monitoring_consent is False:
        raise ConflictError(f"{subject} has withdrawn consent to monitoring, so nothing more can be recorded of them.")


@transaction.atomic
def save_site(site: Site, user: User) -> Site:
    old = Site.objects.filter(pk=site.pk).first()
    site.save()
    if old is None and is_bound_to_sites(user):
        site.staff.add(user)
    if old and old.time_zone != site.time_zone:
        for session in Session.objects.filter(subject__site=site, time_zone="").select_related("subject__site"):
            _move_times(session, Session(subject=Subject(site=old), date=session.date))
        for reading in HeatReading.objects.filter(workstation__site=site):
            reading.start = clock.instant(reading.start.astimezone(old.zone).replace(tzinfo=None), site.zone)
            reading.save()
    if old and any(getattr(old, name) != getattr(site, name) for name in _RULES):
        touch(subject__site=site)
    return site


@transaction.atomic
def save_subject(subject: Subject, user: User) -> Subject:
    """A changed heart rate holds from today, so that earlier sessions keep theirs."""
    old = _locking().filter(pk=subject.pk).first() or Subject()
    if old.pk is None and subject.site is None and is_bound_to_sites(user) and user.sites.count() == 1:
        subject.site = user.sites.get()
    subject.rate_history, subject.added_by_id = old.rate_history, old.added_by_id
    if subject.site_id != old.site_id or old.pk is None:
        subject.added_by = user if subject.site is None and is_bound_to_sites(user) else None
    for kind in rate_history.KINDS:
        before, after = ((getattr(version, kind), getattr(version, f"{kind}_source")) for version in (old, subject))
        if before != after:
            rate = Rate(kind, *after, timezone.localdate().isoformat())
            subject.rate_history = rate_history.with_rate(subject.rate_history, rate)
    if old.pk and old.rules.time_zone != subject.rules.time_zone:
        for session in old.sessions.filter(time_zone=""):  # their past took place where it did
            Session.objects.filter(pk=session.pk).update(time_zone=session.zone.key)
    _store(subject, old, user)
    return subject


def _store(subject: Subject, old: Subject, user: User) -> None:
    for purpose in Purpose:
        if getattr(subject, f"{purpose}_consent") is None:  # what was recorded can be withdrawn, but not unsaid
            setattr(subject, f"{purpose}_consent", getattr(old, f"{purpose}_consent"))
    if subject.monitoring_consent is False and subject.training_consent:
        subject.training_consent = False
    subject.save()
    try:
        for day in set(subject.sessions.values_list("date", flat=True)):
            subject.check_on(day)
    except ValidationError as error:
        raise InputError(" ".join(error.messages)) from error
    for purpose in Purpose:
        if (is_given := getattr(subject, f"{purpose}_consent")) != getattr(old, f"{purpose}_consent"):
            change = subject.consent_changes.create(purpose=purpose, is_given=is_given, recorded_by=user.username)
            if old.pk and not is_given:
                transaction.on_commit(partial(erasure_list.add, [erasure_list.withdrawal_line(change)]))
    touch(subject=subject)


@transaction.atomic
def set_consent(subject: Subject, user: User, purpose: str, is_given: bool) -> None:
    subject = _locking().get(pk=subject.pk)
    if purpose == Purpose.TRAINING and is_given and subject.monitoring_consent is False:
        raise ConflictError("Consent to training needs consent to monitoring.")
    setattr(subject, f"{purpose}_consent", is_given)
    save_subject(subject, user)


@transaction.atomic
def withdraw_unless_known(subject: Subject, purpose: str, at: datetime) -> bool:
    """Record a withdrawal with its own time, unless the subject's history reaches that far. Gives whether it did."""
    rows = _locking().filter(pk=subject.pk)
    if not rows or subject.consent_changes.filter(purpose=purpose, at__gte=at).exists():
        return False
    rows.update(**{f"{purpose}_consent": False})
    change = subject.consent_changes.create(purpose=purpose, is_given=False, recorded_by="a restore")
    ConsentChange.objects.filter(pk=change.pk).update(at=at)
    touch(subject=subject)
    return True


def add_rate(subject: Subject, user: User, kind: str, bpm: int, source: str, since: date) -> None:
    _edit_rates(subject, user, lambda old: rate_history.with_rate(old, Rate(kind, bpm, source, since.isoformat())))


def remove_rate(subject: Subject, user: User, kind: str, since: str) -> None:
    _edit_rates(subject, user, lambda old: rate_history.without(old, kind, since))


@transaction.atomic
def _edit_rates(subject: Subject, user: User, edit: Callable[[rate_history.History], rate_history.History]) -> None:
    old, subject = (_locking().get(pk=subject.pk) for _ in range(2))
    subject.rate_history = edit(old.rate_history)
    for kind in rate_history.KINDS:
        if rates := rate_history.of_kind(subject.rate_history, kind):
            setattr(subject, kind, rates[-1].bpm)
            setattr(subject, f"{kind}_source", rates[-1].source)
        elif rate_history.of_kind(old.rate_history, kind):
            setattr(subject, kind, None)
    _store(subject, old, user)


def new_pseudonym() -> str:
    return f"W-{secrets.token_hex(4).upper()}"


def new_session(subject: Subject) -> Session:
    """Unsaved, where the subject usually works."""
    return Session(subject=subject, role=subject.role, workstation=subject.workstation)


@transaction.atomic
def save_session(session: Session) -> Session:
    old = Session.objects.select_for_update().filter(pk=session.pk).first()
    if old is None or old.subject_id != session.subject_id:
        check_monitored(session.subject)
        if old and old.reports.exclude(issued_at=None).exists():
            raise ConflictError(
                "A report on this session has been issued, and it names its subject. It cannot be moved."
            )
    session.save()
    if old and (old.date, old.zone) != (session.date, session.zone):
        _move_times(session, old)
    if old and old.subject_id != session.subject_id:
        touch(subject=old.subject_id)
    touch(pk=session.pk)
    return session


def _move_times(session: Session, old: Session) -> None:
    """Segments and entries keep their time of day when a session's date or time zone is corrected."""
    days: timedelta = session.date - old.date

    def moved(moment: datetime, after: datetime | None = None) -> datetime:
        return clock.instant(moment.astimezone(old.zone).replace(tzinfo=None) + days, session.zone, after)

    for segment in session.segments.all():
        segment.start = moved(segment.start)
        segment.end = max(segment.start, moved(segment.end, segment.start))
        segment.save()
    for entry in session.entries.exclude(at=None):
        entry.at = entry.at and moved(entry.at)
        entry.save()


@transaction.atomic
def save_entry(entry: Entry) -> None:
    check_monitored(entry.session.subject)
    entry.save()
    touch(pk=entry.session_id)


@transaction.atomic
def delete(row: Model) -> None:
    """Only what is empty can go, so that one click never takes recordings with it."""
    if isinstance(row, Session):
        touch(subject=row.subject_id)  # their trend changes
    if isinstance(row, Entry):
        touch(pk=row.session_id)
    try:
        row.delete()
    except ProtectedError as error:
        held = " and ".join(sorted({str(row._meta.verbose_name_plural) for row in error.protected_objects}))
        raise ConflictError(f"This {row._meta.verbose_name} still has {held}. Delete those first.") from error
