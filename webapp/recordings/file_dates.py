"""The day of a recording, from its file's name as people write it, or from the device's clock in the file."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime

from django.utils import timezone

from webapp.common.formatting import long_date
from webapp.workforce.imports.columns import folded

Period = tuple[date, date]
_MONTHS = (
    "january janeiro enero januar janvier",
    "february fevereiro febrero februar fevrier",
    "march marco marzo marz maerz mars",
    "april abril avril",
    "may maio mayo mai",
    "june junho junio juni juin",
    "july julho julio juli juillet",
    "august agosto aout",
    "september setembro septiembre septembre sept",
    "october outubro octubre oktober octobre",
    "november novembro noviembre novembre",
    "december dezembro diciembre dezember decembre",
)
_MONTH_OF = {word: i for i, names in enumerate(_MONTHS, 1) for name in names.split() for word in (name, name[:3])}
del _MONTH_OF["jui"]  # June and July alike
_NAMED = f"(?<![a-z])(?P<month>{'|'.join(sorted(_MONTH_OF, key=len, reverse=True))})(?![a-z])"
_DAY, _YEAR = r"(?<!\d)(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<year>20\d\d)"
_WITH_A_YEAR = (
    rf"(?<!\d){_YEAR} ?(?P<month>\d\d) ?(?P<day>\d\d)(?:[ t]\d\d ?\d\d ?\d\d)?(?!\d)",
    rf"(?<!\d){_YEAR} (?P<month>\d\d?) (?P<day>\d\d?)(?!\d)",
    rf"{_DAY}(?: de)? ?{_NAMED}(?: de)? ?{_YEAR}(?!\d)",
    rf"{_NAMED} ?{_DAY} {_YEAR}(?!\d)",
    rf"(?<!\d)(?P<either>\d\d?) (?P<other>\d\d?) {_YEAR}(?!\d)",
    rf"(?<!\d)(?P<either>\d\d)(?P<other>\d\d){_YEAR}(?!\d)",
)
_WITHIN_A_PERIOD = (
    r"(?<!\d)(?P<either>\d\d?) (?P<other>\d\d?) (?P<year>\d\d)(?! ?\d)",
    rf"{_DAY}(?: de)? ?{_NAMED}",
    rf"{_NAMED} ?{_DAY}(?!\d)",
    r"(?<!\d)(?P<either>\d\d?) (?P<other>\d\d?)(?! ?\d)",
)
"""These could be other numbers, so they count only if they give a day of the period."""
_IN_HEAD = (
    (r"((?:19|20)\d\d-\d\d-\d\d)[T ]\d\d:\d\d", "%Y-%m-%d"),
    (r"Startdate (\d\d-[A-Z]{3}-\d{4})", "%d-%b-%Y"),
    (r'"date": "(\d{4}-\d+-\d+)"', "%Y-%m-%d"),
    (r"Date=(\d{8})", "%Y%m%d"),
    (r"\d:\d\d\S* (\d\d/\d\d/\d{4})\s", "%d/%m/%Y"),
)
_LAST_YEAR_OF_AN_UNSET_CLOCK = 2001


@dataclass(frozen=True)
class Dated:
    day: date | None
    doubt: str
    """Why there is no day."""
    rest: str
    """The folded name without its dates, so that their numbers are taken for no one's."""


def parsed(text: str, form: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.strptime(text, form)
    return None


def _readings(found: dict[str, str], period: Period | None) -> set[date]:
    years = [2000 + int(found["year"][-2:])] if "year" in found else [day.year for day in period or ()]
    if "either" in found:
        pairs = [(found["either"], found["other"]), (found["other"], found["either"])]
    else:
        pairs = [(found["day"], str(_MONTH_OF.get(found["month"], found["month"])))]
    moments = (parsed(f"{year} {month} {day}", "%Y %m %d") for year in years for day, month in pairs)
    return {moment.date() for moment in moments if moment}


def _within(days: set[date], period: Period | None) -> set[date]:
    return {day for day in days if period is None or period[0] <= day <= period[1]}


def _in_name(text: str, period: Period | None) -> tuple[set[date], str]:
    """The days that the last date in it could mean, and the text without its dates."""
    for pattern in (*_WITH_A_YEAR, *(_WITHIN_A_PERIOD if period else ())):
        days, rest = set[date](), text
        for match in re.finditer(pattern, text):
            readings = _readings(match.groupdict(), period)
            if readings := _within(readings, period) or (readings if pattern in _WITH_A_YEAR else set()):
                days, rest = readings, rest.replace(match[0], " ", 1)
        if days:
            return days, rest
    return set(), text


def date_of(path: str, head: str, period: Period | None) -> Dated:
    """The name goes before the clock. With neither, a period of one day decides."""
    named, rest = _in_name(folded(path), period)
    shown = (parsed(match[1], form) for pattern, form in _IN_HEAD if (match := re.search(pattern, head)))
    clock = next((moment.date() for moment in shown if moment), None)
    if len(named) > 1 and clock not in named:
        return Dated(None, f"Its name could mean {' or '.join(map(long_date, sorted(named)))}. Give the date.", rest)
    day, source = (min(named), "Its name") if len(named) == 1 else (clock, "The device's clock")
    if day is None:
        is_one_day = period and period[0] == period[1]
        return Dated(period[0], "", rest) if period and is_one_day else Dated(None, "It gives no date.", rest)
    if not _within({day}, period):
        return Dated(None, f"{source} says {long_date(day)}, which is outside the campaign. Give the true date.", rest)
    if not _LAST_YEAR_OF_AN_UNSET_CLOCK < day.year <= timezone.localdate().year + 1:
        return Dated(None, f"{source} says {long_date(day)}, so it was never set. Give the true date.", rest)
    return Dated(day, "", rest)
