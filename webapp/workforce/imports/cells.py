"""Numbers, answers, dates and times as people type them. Each raises `InputError` for what it cannot read."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta

from dateutil import parser

from ml.domain.errors import InputError, MissingOptionError
from webapp.workforce.imports.columns import folded

ORDERS = {"day": "Day first (31/12/1980)", "month": "Month first (12/31/1980)"}
_YES = {"yes", "y", "true", "1", "x", "given", "ja", "j", "oui", "sim", "si", "wahr", "vrai"}
_NO = {"no", "n", "false", "0", "refused", "withdrawn", "nein", "non", "nao", "falsch", "faux"}
_NOTHING = {"", "na", "n a", "nan", "null", "unknown"}
_YEAR_LAST = re.compile(r"(\d{1,2})([-./]) ?(\d{1,2})\2 ?(\d{4}|\d{2})(?!\d)\.?")
_TIME_OF_DAY = re.compile(
    r"(\d{1,2})(?:[:.h](\d{2})(?:[:.](\d{2})(?:[.,]\d+)?)?|(?= ?[ap])) ?(?:([ap])\.? ?m\.?|h)?", re.I
)
_SPREADSHEET_DAY_0 = datetime(1899, 12, 30)


def is_blank(text: str) -> bool:
    return folded(text) in _NOTHING and text != "✓"


def number(text: str) -> float:
    if not (
        found := re.fullmatch(
            r"(\d+(?:[.,]\d+)?(?:e\+?\d{1,2})?) ?(?:cm|m|kg|bpm)?", unicodedata.normalize("NFKC", text), re.IGNORECASE
        )
    ):
        raise InputError(f"“{text}” is not a number.")
    return float(found[1].replace(",", "."))


def answer(text: str) -> bool:
    if text != "✓" and folded(text) not in _YES | _NO:
        raise InputError(f"“{text}” is neither yes nor no.")
    return folded(text) not in _NO


def date_order(texts: Iterable[str], given: str = "", near: date | None = None) -> str:
    """Whether a file's dates have the day or the month first. It is asked for where they could be either."""
    found = [match for text in texts if (match := _YEAR_LAST.match(text))]
    fits = {
        "day": all(int(match[3]) <= 12 for match in found),
        "month": all(int(match[1]) <= 12 and match[2] != "." for match in found),
    }
    if (
        given
        or all(match[1].lstrip("0") == match[3].lstrip("0") for match in found)
        or any(match[2] == "." for match in found)
    ):
        return given or "day"
    if near and all(fits.values()):
        fits = {order: all(_is_near(match[0], order, near) for match in found) for order in ORDERS}
    if sum(fits.values()) != 1:
        raise MissingOptionError(f"A date such as {found[0][0]} could have the day or the month first.", "order")
    return "day" if fits["day"] else "month"


def _is_near(text: str, order: str, near: date) -> bool:
    try:
        return abs((moment(text, order).date() - near).days) <= 7
    except InputError:
        return False


def moment(text: str, order: str) -> datetime:
    """A date, with its time and zone if it has them. A two-digit year is not in the future."""
    try:
        if re.fullmatch(r"\d{5}([.,]\d+)?", text):
            return _SPREADSHEET_DAY_0 + timedelta(seconds=round(86400 * number(text)))
        if re.fullmatch(r"(\d{10}|\d{13})([.,]\d+)?", text):
            return datetime.fromtimestamp(number(text) / (1000 if number(text) > 1e11 else 1), UTC)
        if found := _YEAR_LAST.match(text):
            day, month = (found[1], found[3]) if order == "day" else (found[3], found[1])
            year = (
                int(found[4]) if len(found[4]) == 4 else date.today().year - (date.today().year - int(found[4])) % 100
            )
            text_in_order = f"{date(year, int(month), int(day))} {text[found.end() :].lstrip(', T')}"
        else:
            text_in_order = text
        # The parser fills in what is missing. If two different fillings show, it was no whole date.
        one, other = (
            parser.parse(text_in_order, default=datetime(n, n, n), yearfirst=text[:4].isdecimal()) for n in (1, 3)
        )
    except (ValueError, OverflowError) as error:
        raise InputError(f"“{text}” is not a date.") from error
    if one != other or not 1880 < one.year < 2200:
        raise InputError(f"“{text}” is not a whole date.")
    return one


def time_of_day(text: str) -> timedelta | None:
    """Since midnight; 24:00 is the next. None if the text is not a time alone."""
    if re.fullmatch(r"0[.,]\d{3,}", text):  # a spreadsheet's share of a day
        return timedelta(seconds=round(86400 * number(text)))
    if not (found := _TIME_OF_DAY.fullmatch(text)):
        return None
    hours, minutes, seconds = (int(group or 0) for group in found.groups()[:3])
    if minutes > 59 or seconds > 59 or hours > (12 if found[4] else 47):
        raise InputError(f"“{text}” is not a time.")
    if found[4]:
        hours = hours % 12 + 12 * (found[4].lower() == "p")
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)
