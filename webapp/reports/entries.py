"""A session's optional entries, with what follows from them."""

from typing import Any

from ml.occupational import strain
from webapp.reports.assessment import Assessment
from webapp.workforce.models import Entry

_HEART_RATE_WITHIN_S = 150


def _bpm_at(found: Assessment, entry: Entry) -> float | None:
    if entry.at is None:
        return None
    at_s = round(found.layout.seconds(entry.at))
    around = slice(max(0, at_s - _HEART_RATE_WITHIN_S), max(0, at_s + _HEART_RATE_WITHIN_S))
    return found.layout.timeline.mean_hr(around, least_s=60)


def _strain(found: Assessment, entry: Entry) -> str:
    first = next((entry for entry in found.entries if entry.core_c and entry.at), None)
    if first is None or entry.at is None:
        return "The strain index needs the time of each reading."
    if entry is first:
        return "The starting point of the strain index."
    bpm, first_bpm = _bpm_at(found, entry), _bpm_at(found, first)
    if not (bpm and first_bpm and entry.core_c and first.core_c):
        return "No strain index: there is no usable heart rate at this reading, or at the first."
    index = strain.strain_index(entry.core_c, first.core_c, bpm, first_bpm)
    if index is None:
        return "No strain index: the first reading is too high to start from."
    return f"Strain index {index:z.1f} of 10, at {bpm:.0f} bpm, from {first.core_c:g} °C and {first_bpm:.0f} bpm."


def _oxygen(found: Assessment, litres: float) -> str:
    subject = found.session.subject
    if not subject.mass_kg:
        return "The relative forms need the body mass."
    per_kg = strain.vo2_per_kg(litres, subject.mass_kg)
    text = f"{per_kg:.1f} ml/kg/min at {subject.mass_kg:g} kg"
    if not subject.vo2max:
        return f"{text}. Its share of the reserve needs the maximal uptake."
    return f"{text}; {strain.pct_vo2_reserve(per_kg, subject.vo2max):z.0f} % of the oxygen-uptake reserve."


def _readings(found: Assessment, entry: Entry) -> list[tuple[str, str, str]]:
    def plain(name: str, value: float | None, unit: str, meaning: str = "") -> list[tuple[str, str, str]]:
        return [] if value is None else [(name, f"{value:g}{unit}".replace("-", "−"), meaning)]

    return [
        *plain("Air temperature", entry.air_c, " °C"),
        *plain("Relative humidity", entry.humidity_pct, " %"),
        *plain("Perceived exertion", entry.exertion, "", "On Borg's scale, from 6 to 20."),
        *plain("Blood pressure", entry.systolic, f"/{entry.diastolic or 0:g} mmHg"),
        *plain("Oxygen uptake", entry.vo2_l_min, " l/min", _oxygen(found, entry.vo2_l_min or 0)),
        *plain("Blood lactate", entry.lactate_mmol_l, " mmol/l"),
        *plain("Core temperature", entry.core_c, " °C", _strain(found, entry) if entry.core_c else ""),
    ]


def describe_entries(found: Assessment) -> list[dict[str, Any]]:
    return [
        {
            "entry": entry.pk,
            "at": entry.at and entry.at.astimezone(found.layout.zone).isoformat(),
            "name": name,
            "value": value,
            "meaning": meaning,
        }
        for entry in found.entries
        for name, value, meaning in _readings(found, entry)
    ]
