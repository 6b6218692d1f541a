"""Erase what is older than its site keeps."""

from datetime import date, timedelta

from dateutil.relativedelta import relativedelta
from django.db.models import QuerySet
from django.utils import timezone

from webapp.accounts import audit
from webapp.accounts.models import Deed
from webapp.privacy import erasure
from webapp.workforce.models import Session, Site, Subject

GRACE = timedelta(days=7)
"""A new or shorter period waits this long, so that a slip of the finger can be undone."""
_MOST_AT_ONCE = 50


def set_period(site: Site, months: int | None) -> None:
    if months != site.retention_months:
        site.retention_months, site.retention_set_at = months, timezone.now()
        site.save(update_fields=["retention_months", "retention_set_at"])


def begins(site: Site) -> date | None:
    return (
        timezone.localdate(site.retention_set_at + GRACE) if site.retention_months and site.retention_set_at else None
    )


def expired(site: Site) -> tuple[QuerySet[Session], QuerySet[Subject]]:
    """The sessions that are too old, and the subjects of whom nothing newer is known."""
    if not site.retention_months:
        return Session.objects.none(), Subject.objects.none()
    first_kept = timezone.localdate() - relativedelta(months=site.retention_months)
    subjects = site.subjects.filter(created_at__date__lt=first_kept).exclude(sessions__date__gte=first_kept)
    subjects = subjects.exclude(consent_changes__at__date__gte=first_kept)
    return Session.objects.filter(subject__site=site, date__lt=first_kept), subjects


def apply() -> bool:
    """Erases a part, so that the scheduler is not held up. Gives whether there was anything."""
    n_erased = 0
    for site in Site.objects.filter(retention_set_at__lte=timezone.now() - GRACE):
        sessions, subjects = expired(site)
        if subject := subjects.first():
            audit.record(
                "", Deed.CHANGED, "erased at the end of the retention period", [erasure.erase(subject, "").subject_id]
            )
            n_erased += 1
        elif due := dict(sessions.values_list("pk", "subject")[:_MOST_AT_ONCE]):
            n_erased += erasure.erase_sessions(Session.objects.filter(pk__in=due))[0]
            audit.record("", Deed.CHANGED, "old sessions erased at the end of the retention period", set(due.values()))
    return bool(n_erased)
