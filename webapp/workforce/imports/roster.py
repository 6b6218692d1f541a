"""Add and update subjects from a roster. A preview is an import that is rolled back, so the two cannot differ."""

from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.forms.models import model_to_dict
from django.utils import timezone

from ml.domain.errors import InputError
from webapp.accounts.models import User
from webapp.workforce import services
from webapp.workforce.imports import cells
from webapp.workforce.imports.columns import Rows, Sheet, find_header, folded
from webapp.workforce.models import Sex, Site, Subject
from webapp.workforce.scope import is_bound_to_sites, within_reach

MOST_ROWS = 5000
HEADINGS = {
    "pseudonym": "pseudonym, code, id, subject, subject id, worker id, employee id, staff id, staff number, user",
    "name": "name, full name, worker, employee, employee name",
    "first_name": "first name, given name, forename",
    "last_name": "last name, family name, surname",
    "birth_date": "birth date, date of birth, born, dob, birthday",
    "birth_year": "birth year, year of birth",
    "age": "age",
    "sex": "sex, gender",
    "language": "language",
    "device": "device, device id, sensor, strap, serial number",
    "site": "site, plant, location",
    "role": "job role, role, job, job title, occupation",
    "workstation": "workstation, station",
    "height_cm": "height",
    "mass_kg": "mass, weight, body mass",
    "rest_hr": "resting heart rate, rest hr, resting hr, hr rest, resting rate",
    "max_hr": "maximal heart rate, maximum heart rate, max heart rate, max hr, hr max, maximal rate",
    "vo2max": "vo2max, maximal oxygen uptake",
    "beta_blocker": "beta blocker, beta blockers",
    "pacemaker": "pacemaker",
    "monitoring_consent": "monitoring consent, consent to monitoring, consent monitoring, consent",
    "training_consent": "training consent, consent to training, consent training",
}
_SEXES = {Sex.FEMALE: "f female woman w", Sex.MALE: "m male man", Sex.OTHER: "other x d diverse"}
_LANGUAGES = {
    "en-gb": "en english",
    "pt": "pt portuguese portugues",
    "es": "es spanish espanol castellano",
    "de": "de german deutsch",
    "fr": "fr french francais",
}
_PER_UNIT = {"in": 2.54, "lb": 0.45359237, "lbs": 0.45359237}
_ANSWERS = ("beta_blocker", "pacemaker", "monitoring_consent", "training_consent")


class NoHeaderError(InputError):
    """A person may still be able to say what the columns mean."""


@dataclass
class Line:
    number: int
    who: str
    outcome: str = "error"
    """`new`, `changed`, `unchanged` or `error`."""
    remarks: list[str] = field(default_factory=list)
    subject: Subject | None = None
    device: str = ""
    """What they wear. Only a campaign keeps it."""


def likely_headings(rows: Rows) -> list[str]:
    """Of a table in which no heading is known: the cells of its first full line."""
    return [cell for cell in max(rows[:30], key=lambda row: sum(map(bool, row)), default=[]) if cell]


def read(rows: Rows, chosen: dict[str, str] | None = None) -> Sheet:
    """`chosen` says what further headings mean, each as a key of `HEADINGS`."""
    headings = {
        name: ",".join([listed, *(folded(heading) for heading, means in (chosen or {}).items() if means == name)])
        for name, listed in HEADINGS.items()
    }
    sheet = find_header(rows, headings, lambda found: bool(found & {"pseudonym", "name", "last_name"}))
    if sheet is None:
        raise NoHeaderError("A roster needs a header with “pseudonym” or “name”. Say which column is one of the two.")
    if not 0 < len(sheet.rows) <= MOST_ROWS:
        raise InputError(f"The roster has {len(sheet.rows):,} rows under its header. It may have 1 to {MOST_ROWS:,}.")
    return sheet


def _value(name: str, text: str, unit: str, order: str) -> Any:
    if name == "birth_date":
        return cells.moment(text, order).date()
    if name in _ANSWERS:
        return cells.answer(text)
    if name == "sex":
        if not (sex := next((sex for sex, words in _SEXES.items() if folded(text) in words.split()), None)):
            raise InputError(f"“{text}” is not female, male or other.")
        return sex.value
    if name == "language":
        first = folded(text).partition(" ")[0]
        return next((code for code, words in _LANGUAGES.items() if first in words.split()), text)
    if name in ("birth_year", "age", "rest_hr", "max_hr"):
        return round(cells.number(text))
    if name in ("height_cm", "mass_kg", "vo2max"):
        value = cells.number(text)
        return round(value * (100 if name == "height_cm" and value < 3 else _PER_UNIT.get(unit, 1)), 1)
    return text


def _values(row: dict[str, str], units: dict[str, str], order: str) -> dict[str, Any]:
    values, faults = {}, []
    for column, text in row.items():
        name = "birth_year" if column == "birth_date" and len(text) == 4 and text.isdecimal() else column
        try:
            if not cells.is_blank(text) or ("name" in name and any(map(str.isalpha, text))):  # Na is a name
                values[name] = _value(name, text, units[column], order)
        except InputError as error:
            faults.append(f"{HEADINGS[name].split(',')[0].capitalize()}: {error}")
    if faults:
        raise ValidationError(faults)
    if parts := [values.pop(part) for part in ("first_name", "last_name") if part in values]:
        # Beside a first name, a column "name" is the family name.
        values["name"] = " ".join([*parts, values["name"]] if "name" in values and len(parts) == 1 else parts)
    return values


def _same_name(rows: Any, name: str) -> Any:
    return next((row for row in rows if row.name.casefold() == name.casefold()), None)


def _site(name: str, user: User, line: Line) -> Site:
    site = _same_name(Site.objects.all(), name)
    if site is None:
        site = Site(name=name)
        site.full_clean()
        line.remarks.append(f"Adds the site “{name}”.")
        return services.save_site(site, user)
    if not within_reach(user, Site.objects.filter(pk=site.pk)).exists():
        raise InputError(f"“{name}” is not one of your sites.")
    return site


def _place(subject: Subject, kind: str, name: str, line: Line) -> Any:
    if subject.site is None:
        raise InputError(f"A {kind} belongs to a site. Give this row a site, or choose one for the file.")
    places = getattr(subject.site, f"{kind}s")
    if not (place := _same_name(places.all(), name)):
        place = places.model(site=subject.site, name=name)
        place.full_clean()
        place.save()
        line.remarks.append(f"Adds the {place._meta.verbose_name} “{name}”.")
    return place


def _match(values: dict[str, Any], user: User) -> Subject:
    """By the pseudonym or, without one, by the name and whatever is known of the birth."""
    known = within_reach(user, Subject.objects.all())
    if pseudonym := values.get("pseudonym"):
        found = known.filter(pseudonym=pseudonym).first() or known.filter(pseudonym__iexact=pseudonym).first()
        values["pseudonym"] = found.pseudonym if found else pseudonym
        return found or Subject()
    if "name" not in values:
        raise InputError("It has neither a pseudonym nor a name.")
    namesakes = [
        namesake
        for namesake in known.filter(name__iexact=values["name"])
        if all(
            getattr(namesake, fact) in (None, values[fact]) for fact in ("birth_date", "birth_year") if fact in values
        )
    ]
    if len(namesakes) > 1:
        raise InputError("Several subjects have this name. Add a pseudonym or the birth date to tell them apart.")
    return namesakes[0] if namesakes else Subject(pseudonym=services.new_pseudonym())


def _apply(line: Line, values: dict[str, Any], user: User, site: Site | None, seen: dict[int, int]) -> None:
    if folded(line.who) in ("total", "sum", "mean", "average"):
        raise InputError("This row sums up the others, and is no person.")
    line.device = values.pop("device", "")[:60]
    if values.get("language", "pt") not in _LANGUAGES:
        line.remarks.append(f"There is no sheet in “{values.pop('language')}”, so the language stays as it is.")
    subject = _match(values, user)
    if subject.pk in seen:
        raise InputError(f"Row {seen[subject.pk]} is the same person.")
    before = model_to_dict(subject)
    subject.site = _site(values.pop("site"), user, line) if "site" in values else subject.site or site
    if subject.site is None and not subject.pk and is_bound_to_sites(user) and user.sites.exists():
        raise InputError("Give this row a site, or choose one for the file.")
    for kind in ("role", "workstation"):
        if kind in values or before["site"] != subject.site_id:
            setattr(subject, kind, _place(subject, kind, values.pop(kind), line) if kind in values else None)
    if (age := values.pop("age", None)) is not None and not subject.birth_year:
        values.setdefault("birth_year", timezone.localdate().year - age)
    for name, value in values.items():
        if name.endswith("_consent") and value and getattr(subject, name) is False:
            line.remarks.append(f"Consent to {name.split('_')[0]} was withdrawn, and stays so.")
        elif name not in ("rest_hr", "max_hr") or not _is_superseded(subject, name, value):
            setattr(subject, name, value)
    subject.training_consent = subject.training_consent and subject.monitoring_consent is not False
    subject.full_clean()
    changed = [name for name, value in model_to_dict(subject).items() if value != before[name]]
    line.outcome = "new" if not subject.pk else "changed" if changed else "unchanged"
    if line.outcome == "changed":
        line.remarks.append(f"Changes: {', '.join(_label(name) for name in changed)}.")
    line.subject = services.save_subject(subject, user) if changed else subject
    seen[subject.pk] = line.number


def _is_superseded(subject: Subject, kind: str, bpm: int) -> bool:
    """An old roster must not bring back a rate that a later measurement replaced."""
    return any(rate["kind"] == kind and rate["bpm"] == bpm for rate in subject.rate_history)


def _label(name: str) -> str:
    return str(getattr(Subject._meta.get_field(name), "verbose_name", name))


def _faults(error: Exception) -> list[str]:
    if not isinstance(error, ValidationError):
        return [str(error)]
    by_field = error.message_dict if hasattr(error, "error_dict") else {"__all__": error.messages}
    return [
        fault if name == "__all__" else f"{_label(name).capitalize()}: {fault}"
        for name, faults in by_field.items()
        for fault in faults
    ]


@transaction.atomic
def import_roster(sheet: Sheet, user: User, site: Site | None, order: str, *, for_real: bool) -> list[Line]:
    """A row with an error is left out, and the others are not. An empty cell leaves what is known as it is."""
    order = cells.date_order((row.get("birth_date", "") for row in sheet.rows.values()), order)
    lines, seen = [], dict[int, int]()
    for number, row in sheet.rows.items():
        who = (row.get(name) for name in ("pseudonym", "first_name", "name", "last_name"))
        lines.append(line := Line(number, " ".join(filter(None, who))))
        try:
            with transaction.atomic():
                _apply(line, _values(row, sheet.units, order), user, site, seen)
        except (InputError, ValidationError) as error:
            line.outcome, line.remarks = "error", _faults(error)
    transaction.set_rollback(not for_real)
    return lines
