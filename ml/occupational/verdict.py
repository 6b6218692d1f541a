"""Whether a shift was over its limit, or why that cannot be said."""

import math
from dataclasses import dataclass, field, replace

from ml.occupational.load import MAX_HR_ERROR_BPM, Person
from ml.occupational.measures import Effort, pct_hrr
from ml.occupational.resting import Resting
from ml.occupational.timeline import REST, TASK

OVER, WITHIN, NONE = "over", "within", "none"
LEAST_USABLE_S = 600
TYPICAL_REST_BPM = 60
_WHOLE_SHIFT_S = 4 * 3600
_LONGEST_SHIFT_S = 13 * 3600


@dataclass(frozen=True)
class Limits:
    pct_hrr: float
    least_usable_pct: float


@dataclass(frozen=True)
class Verdict:
    outcome: str
    reason: str = ""
    """Why there is none. It completes "No verdict: …"."""
    is_close: bool = False
    """Within the error of an estimated maximal rate, it could go the other way."""
    warnings: list[str] = field(default_factory=list)


def is_over(percent: float, limit: float) -> bool:
    """By the figure as it is printed, so that a report never calls 33.0 over 33."""
    return round(percent, 1) > limit


def pct_hrr_range(person: Person, mean_hr: float | None) -> tuple[float, float] | None:
    """What an error in an estimated maximal rate could make of it."""
    if not (mean_hr and person.rest_hr and person.hr_max) or (person.max_hr and person.is_max_measured):
        return None
    reserve = person.hr_max - person.rest_hr
    reserves = (reserve + MAX_HR_ERROR_BPM, max(1, reserve - MAX_HR_ERROR_BPM))
    low, high = sorted(100 * (mean_hr - person.rest_hr) / reserve for reserve in reserves)
    return low, high


def hr_by_task_time(shift: Effort, tasks: list[Effort]) -> float | None:
    """The shift's mean if each task's lost time was like the rest of that task."""
    known = [(task.mean_hr, task.duration_s) for task in tasks if task.mean_hr]
    if not known or shift.mean_hr is None:
        return None
    others_s = shift.duration_s - sum(duration_s for _, duration_s in known)
    return (sum(bpm * duration_s for bpm, duration_s in known) + shift.mean_hr * others_s) / shift.duration_s


def _lost_share(efforts: list[Effort]) -> float:
    return 1 - sum(effort.usable_s for effort in efforts) / max(1, sum(effort.duration_s for effort in efforts))


def _lost_time_warnings(shift: Effort, tasks: list[Effort], person: Person) -> list[str]:
    warnings = []
    heavy = [task for task in tasks if task.kind == TASK and (task.mean_hr or 0) > (shift.mean_hr or math.inf)]
    others = [task for task in tasks if task not in heavy and task.mean_hr]
    if heavy and others and _lost_share(heavy) > _lost_share(others) + 0.1:
        warning = (
            f"Signal was lost mostly in the heavy tasks ({100 * _lost_share(heavy):.0f} % of their time, against "
            f"{100 * _lost_share(others):.0f} % elsewhere), so the load is probably understated."
        )
        if (filled := pct_hrr(person, hr_by_task_time(shift, tasks))) is not None:
            warning += f" If the lost time was like the rest of each task, the shift comes to {filled:.1f} %HRR."
        warnings.append(warning)
    if unknown := [task.name for task in _unmeasured(tasks)]:
        warnings.append(f"Too little is usable to tell how heavy these tasks were: {', '.join(unknown)}.")
    return warnings


def _unmeasured(tasks: list[Effort]) -> list[Effort]:
    return [task for task in tasks if task.kind == TASK and task.mean_hr is None and task.duration_s >= 300]


def _obstacle(shift: Effort, person: Person, resting: Resting, limits: Limits) -> str:
    usable_pct = 100 * shift.usable_s / max(1, shift.duration_s)
    if shift.mean_hr is None:
        return "the shift holds no usable heart rate"
    if usable_pct < limits.least_usable_pct - 1e-6:
        share = f"only {math.floor(10 * usable_pct + 1e-6) / 10:g} %" if usable_pct >= 1 else "under 1 %"
        return f"{share} of the shift has a usable heart rate, and {limits.least_usable_pct:g} % is needed"
    if shift.usable_s < LEAST_USABLE_S:
        return f"under {LEAST_USABLE_S // 60} minutes were recorded"
    if not person.hr_max:
        return "neither the age nor the maximal heart rate is known"
    if not person.rest_hr:
        return f"there is no resting heart rate ({resting.how})"
    if not person.rest_hr <= shift.mean_hr <= person.hr_max:
        side = "above the maximal" if shift.mean_hr > person.hr_max else "below the resting"
        return f"the mean heart rate is {side} rate, so that rate or the recording is wrong"
    return ""


def _doubt(shift: Effort, tasks: list[Effort], person: Person, resting: Resting, limit: float) -> str:
    """What could overturn a shift that seems to be on one side of its limit."""
    assert shift.pct_hrr is not None
    over = is_over(shift.pct_hrr, limit)
    filled = pct_hrr(person, hr_by_task_time(shift, tasks))
    if filled is not None and abs(filled - shift.pct_hrr) > 1 and is_over(filled, limit) != over:
        return "the time that was lost could put the shift on the other side of the limit"
    if not over and resting.source == "estimated" and _is_over_at_a_typical_rest(shift, person, limit):
        return "the resting heart rate is only an estimate, and a lower one would put the shift over the limit"
    return ""


def _is_over_at_a_typical_rest(shift: Effort, person: Person, limit: float) -> bool:
    typical = pct_hrr(replace(person, rest_hr=TYPICAL_REST_BPM), shift.mean_hr)
    return typical is not None and is_over(typical, limit)


def judge(
    shift: Effort, tasks: list[Effort], person: Person, resting: Resting, limits: Limits, barred: str = ""
) -> Verdict:
    """`barred` is a reason for no verdict that the heart rate itself does not show."""
    warnings = _lost_time_warnings(shift, tasks, person)
    if resting.source == "estimated":
        warnings.append(
            "The resting heart rate is estimated from the shift itself. The true one is often lower, and the load "
            "then higher. Enter it, or mark a seated rest."
        )
    rests = next((task for task in tasks if task.kind == REST), None)
    if resting.source == "entered" and rests and rests.mean_hr and rests.mean_hr < (person.rest_hr or 0) - 10:
        warnings.append(
            f"In the rests the heart rate was {rests.mean_hr:.0f} bpm. The entered resting rate seems high."
        )
    if reason := barred or _obstacle(shift, person, resting, limits):
        return Verdict(NONE, reason, warnings=warnings)
    if reason := _doubt(shift, tasks, person, resting, limits.pct_hrr):
        return Verdict(NONE, reason, warnings=warnings)
    if shift.duration_s < _WHOLE_SHIFT_S:
        warnings.append(f"The limit is meant for a whole shift, and this covers {shift.duration_s // 60} minutes.")
    if shift.duration_s > _LONGEST_SHIFT_S:
        warnings.append(
            f"This covers {shift.duration_s // 3600} hours, and leisure lowers the mean. Give the session its working "
            "hours, or mark the time off."
        )
    assert shift.pct_hrr is not None
    is_within = not is_over(shift.pct_hrr, limits.pct_hrr)
    if is_within and resting.source == "rest" and _is_over_at_a_typical_rest(shift, person, limits.pct_hrr):
        warnings.append(
            f"The resting rate comes from a rest, in which the heart may not have settled. With {TYPICAL_REST_BPM} bpm "
            "the shift would be over the limit. Measure it before work."
        )
    low, high = pct_hrr_range(person, shift.mean_hr) or (shift.pct_hrr, shift.pct_hrr)
    is_close = is_over(low, limits.pct_hrr) != is_over(high, limits.pct_hrr)
    return Verdict(WITHIN if is_within else OVER, "", is_close, warnings)
