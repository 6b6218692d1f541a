"""Compare the load of groups. Each person counts once in a group, however many shifts they have in it."""

import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from statistics import fmean
from typing import Any

from django.db.models import BooleanField, Count, ExpressionWrapper, Q, QuerySet, Sum
from scipy import special

from webapp.accounts.models import User
from webapp.common.tables import Cell, Column, Table
from webapp.reports.models import Outcome, Summary, TaskSummary
from webapp.workforce.models import JobRole, Shift, Site, Subject, Workstation
from webapp.workforce.scope import within_reach

FEWEST_PEOPLE = 5
BY = {"workstation": "Workstation", "task": "Task", "role": "Job role", "shift": "Shift"}


@dataclass(frozen=True)
class Query:
    by: str = "workstation"
    site: Site | None = None
    since: date | None = None
    until: date | None = None
    change: date | None = None
    """The first day after a change."""


@dataclass(frozen=True)
class Side:
    """A group, or its time before or after a change."""

    by_person: dict[int, float]
    n_shifts: int
    n_over: int

    @property
    def n_people(self) -> int:
        return len(self.by_person)

    @property
    def mean(self) -> float | None:
        return fmean(self.by_person.values()) if self.by_person else None

    @property
    def pct_over(self) -> float:
        return 100 * self.n_over / max(1, self.n_shifts)

    @property
    def is_small(self) -> bool:
        return self.n_people < FEWEST_PEOPLE


@dataclass(frozen=True)
class Difference:
    """After less before, in the people who were measured on both sides."""

    n_people: int
    mean: float
    interval: tuple[float, float] | None
    """95 %, by Student's t."""


@dataclass(frozen=True)
class Group:
    name: str
    before: Side
    after: Side
    """Empty unless a change is asked about."""

    @property
    def difference(self) -> Difference | None:
        before = self.before.by_person
        changes = [load - before[person] for person, load in self.after.by_person.items() if person in before]
        if not (n := len(changes)):
            return None
        mean = fmean(changes)
        if n < 3:
            return Difference(n, mean, None)
        half = float(special.stdtrit(n - 1, 0.975)) * math.sqrt(
            sum((change - mean) ** 2 for change in changes) / (n - 1) / n
        )
        return Difference(n, mean, (mean - half, mean + half))


def _rows(user: User, query: Query, model: Any) -> QuerySet[Any]:
    people = within_reach(user, Subject.objects.exclude(monitoring_consent=False))
    wanted = {"date__gte": query.since, "date__lte": query.until}
    rows = model.objects.filter(subject__in=people.filter(site=query.site) if query.site else people)
    return rows.filter(**{name: value for name, value in wanted.items() if value})


def _names(query: Query, keys: set[Any]) -> dict[Any, str]:
    if query.by in ("task", "shift"):
        return {key: key if query.by == "task" else Shift(key).label for key in keys if key}
    model: Any = Workstation if query.by == "workstation" else JobRole
    places = list(model.objects.filter(pk__in=keys - {None}).select_related("site"))
    several_sites = len({place.site_id for place in places}) > 1
    return {place.pk: f"{place.name} ({place.site})" if several_sites else place.name for place in places}


def _side(rows: list[tuple[int, float, int, int]]) -> Side:
    by_person = {person: total / n for person, total, n, _ in rows}
    return Side(by_person, sum(row[2] for row in rows), sum(row[3] for row in rows))


def compare(user: User, query: Query) -> list[Group]:
    """The heaviest first. Only shifts with a verdict count."""
    model, key = (TaskSummary, "name") if query.by == "task" else (Summary, query.by)
    rows, fields = _rows(user, query, model).filter(pct_hrr__isnull=False), [key, "subject"]
    if query.change:
        rows = rows.annotate(is_after=ExpressionWrapper(Q(date__gte=query.change), BooleanField()))
        fields.append("is_after")
    totals = {"total": Sum("pct_hrr"), "n": Count("*"), "n_over": Count("outcome", filter=Q(outcome=Outcome.OVER))}
    sides: dict[Any, tuple[list[Any], list[Any]]] = defaultdict(lambda: ([], []))
    for row in rows.values(*fields).annotate(**totals).values_list(key, "subject", *totals, *fields[2:]).order_by():
        sides[row[0]][row[-1] if query.change else 0].append(row[1:5])
    names = _names(query, set(sides))
    groups = [Group(names.get(key, "Not given"), _side(before), _side(after)) for key, (before, after) in sides.items()]
    return sorted(groups, key=lambda group: (-(group.before.mean or group.after.mean or 0), group.name))


def count_unjudged(user: User, query: Query) -> int:
    return _rows(user, query, Summary).filter(pct_hrr=None).count()


def _cells(side: Side) -> list[Cell]:
    return [None] * 4 if side.is_small else [side.n_people, side.n_shifts, side.mean, side.pct_over]


def _difference_cells(group: Group) -> list[Cell]:
    """If a few people are on one side only, their mean could be worked out from the other figures."""
    change = group.difference
    if change is None or change.interval is None or change.n_people < FEWEST_PEOPLE:
        return [None] * 4
    if 0 < group.before.n_people + group.after.n_people - 2 * change.n_people < FEWEST_PEOPLE:
        return [None] * 4
    return [change.n_people, change.mean, *change.interval]


def exported(groups: list[Group], query: Query) -> Table:
    """For readers outside the service: no figure, not even a count, of fewer than `FEWEST_PEOPLE`."""

    def columns(when: str) -> list[Column]:
        named = [("People", "", 0), ("Shifts", "", 0), ("Mean load", "%HRR", 1), ("Over the limit", "% of shifts", 0)]
        return [Column(name + when, unit, decimals) for name, unit, decimals in named]

    heads, rows = [Column(BY[query.by]), *columns(" before" if query.change else "")], []
    if query.change:
        heads += [*columns(" after"), Column("People in both", "", 0)]
        heads += [Column(name, "points", 1) for name in ("Change", "95 % interval from", "95 % interval to")]
    # By name: a withheld group's place among the others would give its load away.
    for group in sorted(groups, key=lambda group: group.name):
        later = [*_cells(group.after), *_difference_cells(group)] if query.change else []
        rows.append([group.name, *_cells(group.before), *later])
    notes = [
        f"Site: {query.site or 'all'}. From {query.since or 'the first session'} to {query.until or 'the last'}."
        + (f" The change holds from {query.change}." if query.change else ""),
        f"Each person counts once in a mean. Figures of fewer than {FEWEST_PEOPLE} people are withheld.",
    ]
    return Table(f"Load by {BY[query.by].lower()}", heads, rows, notes)
