"""Lay tasks and rests on a session's timeline. A new segment replaces whatever lay under it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime

from django.db import transaction

from ml.domain.errors import InputError
from webapp.workforce.models import Kind, Segment, Session
from webapp.workforce.models.sessions import LONGEST
from webapp.workforce.services import touch

MOST_SEGMENTS = 2000


@dataclass(frozen=True, order=True)
class Stretch:
    start: datetime
    end: datetime
    kind: str
    name: str


def laid_over(stretches: list[Stretch], new: Stretch) -> list[Stretch]:
    before = [replace(stretch, end=min(stretch.end, new.start)) for stretch in stretches if stretch.start < new.start]
    after = [replace(stretch, start=max(stretch.start, new.end)) for stretch in stretches if stretch.end > new.end]
    return [*before, new, *after]


def check(session: Session, stretch: Stretch) -> None:
    if stretch.end <= stretch.start:
        raise InputError("A segment must end after it starts.")
    if not (session.could_hold(stretch.start) and session.could_hold(stretch.end)):
        raise InputError(f"This lies over {LONGEST.days} days from the session's date, {session.date:%d %b %Y}.")
    if stretch.kind == Kind.TASK and not stretch.name:
        raise InputError("A task needs a name.")
    if len(stretch.name) > 60:
        raise InputError("A name may have 60 characters at most.")


def names_in_use(session: Session) -> list[str]:
    """The tasks of its site's latest sessions."""
    rows = Segment.objects.filter(session__subject__site=session.subject.site_id, kind=Kind.TASK).order_by("-id")
    return sorted(set(rows.values_list("name", flat=True)[:2000]))


@transaction.atomic
def place(session: Session, new: Iterable[Stretch], instead_of: Segment | None = None) -> int:
    """Gives the number of segments added, which is 0 if they were all there already."""
    Session.objects.select_for_update().get(pk=session.pk)
    rows = {Stretch(row.start, row.end, row.kind, row.name): row.pk for row in session.segments.all()}
    wanted = [stretch for stretch, pk in rows.items() if not instead_of or pk != instead_of.pk]
    spelling = {name.casefold(): name for name in names_in_use(session)}
    for stretch in new:
        name = " ".join(stretch.name.split())
        # "Packing" and "packing" must compare as one task. Only an edit may change the spelling.
        stretch = replace(stretch, name=name if instead_of else spelling.setdefault(name.casefold(), name))
        check(session, stretch)
        wanted = laid_over(wanted, stretch)
        if len(wanted) > MOST_SEGMENTS:
            raise InputError(f"A session may have {MOST_SEGMENTS} segments at most.")
    added, gone = set(wanted) - set(rows), set(rows) - set(wanted)
    session.segments.filter(pk__in=[rows[segment] for segment in gone]).delete()
    Segment.objects.bulk_create(Segment(session=session, **vars(segment)) for segment in sorted(added))
    if added or gone:
        touch(pk=session.pk)
    return len(added)


def remove(segment: Segment) -> None:
    place(segment.session, [], instead_of=segment)
