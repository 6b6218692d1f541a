"""A session's load and verdict, from its recordings as they now stand."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from django.db.models import Max

from ml.domain.errors import InputError
from ml.occupational import measures, verdict
from ml.occupational.load import Person
from ml.occupational.measures import Effort, Peak
from ml.occupational.resting import Resting, resting_rate
from ml.occupational.rhythm import why_rate_misleads
from ml.occupational.timeline import TASK
from ml.occupational.verdict import Limits, Verdict
from webapp.recordings.models import Recording
from webapp.reports.layout import Layout, lay_out
from webapp.review.models import Action
from webapp.workforce.models import Entry, Session, Shift

_LONGEST_SHIFT_S = 16 * 3600
_SHIFT_BEFORE_HOUR = {4: Shift.NIGHT, 8: Shift.EARLY, 12: Shift.DAY, 18: Shift.LATE, 24: Shift.NIGHT}


@dataclass(frozen=True)
class Assessment:
    session: Session
    layout: Layout
    person: Person
    """With the resting rate that is used."""
    resting: Resting
    shift: Effort
    tasks: list[Effort]
    verdict: Verdict

    @property
    def limit(self) -> int:
        return self.session.subject.rules.limit_pct_hrr

    @property
    def usable_fraction(self) -> float:
        share = self.shift.usable_s / max(1, self.shift.duration_s)
        return 1.0 if share > 1 - 1e-9 else share

    @property
    def is_waiting(self) -> bool:
        return _is_waiting(self.layout)

    @property
    def kind_of_shift(self) -> str:
        session, seconds = self.session, np.flatnonzero(self.layout.timeline.in_shift)
        is_timed = session.hours or any(not start.is_guess for start in self.layout.starts)
        if session.shift or not is_timed or not len(seconds) or seconds[-1] - seconds[0] > _LONGEST_SHIFT_S:
            return session.shift
        hour = self.layout.local(int(seconds[0])).hour
        return next(shift.value for before, shift in _SHIFT_BEFORE_HOUR.items() if hour < before)

    @cached_property
    def peak_15_min(self) -> Peak | None:
        return measures.peak(self.layout.timeline, self.person, 900)

    @cached_property
    def entries(self) -> list[Entry]:
        return list(self.session.entries.all())

    @cached_property
    def fingerprint(self) -> str:
        """Changes with any correction of what was recorded or entered, but not with a site's limits.

        It is taken of inputs alone, so that a later release's formulas do not supersede what was issued.
        """
        session, layout, entered = self.session, self.layout, self.session.person
        facts = [
            *(session.subject_id, session.date, session.hours, session.subject.is_treated_on(session.date)),
            *(entered.age, entered.rest_hr, entered.max_hr, entered.is_max_measured),
            *(session.workstation_id, session.role_id, layout.origin, layout.zone.key),
            *((part.start_s, part.end_s, str(part.kind), part.name) for part in layout.timeline.parts),
            *([getattr(entry, name) for name in ("at", *Entry.MEASURES)] for entry in self.entries),
            *((start.at, start.recording.analysis_id, _last_correction(start.recording)) for start in layout.starts),
        ]
        return hashlib.sha256(json.dumps(facts, default=str).encode()).hexdigest()


def _last_correction(recording: Recording) -> int | None:
    changes = recording.corrections.filter(is_second=False).exclude(action=Action.EVENT)
    return changes.aggregate(last=Max("revision"))["last"]


def _is_waiting(layout: Layout) -> bool:
    recordings = [*layout.unanalysed, *(start.recording for start in layout.starts)]
    return any(recording.job and recording.job.is_active for recording in recordings)


def _barred(session: Session, layout: Layout) -> str:
    if any(recording.job and recording.job.is_active for recording in layout.unanalysed):
        return "a recording is still being analysed"
    if not layout.starts:
        return "no recording could be analysed" if layout.unanalysed else "the session has no recording"
    return session.subject.why_no_load_on(session.date) or why_rate_misleads(layout.timeline)


def assess(session: Session) -> Assessment:
    layout, entered, rules = lay_out(session), session.person, session.subject.rules
    timeline, rate = layout.timeline, session.subject.rate_on(session.date, "rest_hr")
    resting = resting_rate(timeline, entered.rest_hr, f"entered, as {rate.source}")
    try:
        person = replace(entered, rest_hr=resting.bpm)
    except InputError:
        person, resting = entered, Resting(None, "", "the lowest heart rate found is above the maximal one")
    shift, tasks = (
        measures.effort(timeline, person, timeline.in_shift, TASK, "Whole shift"),
        measures.by_task(timeline, person),
    )
    limits = Limits(rules.limit_pct_hrr, rules.least_usable_pct)
    judged = verdict.judge(shift, tasks, person, resting, limits, _barred(session, layout))
    return Assessment(session, layout, person, resting, shift, tasks, judged)
