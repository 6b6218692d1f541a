"""Cardiovascular load from the mean heart rate at work (Dias et al. 2023). docs/metrics.md has the sources."""

from dataclasses import dataclass

from ml.domain.errors import InputError

AGE_RANGE = (10, 110)
REST_HR_RANGE = (25, 130)
MAX_HR_RANGE = (80, 240)

MAX_HR_FORMULAS = {"tanaka": "208 − 0.7 × age", "fox": "220 − age"}
MAX_HR_ERROR_BPM = 10
"""About one standard deviation of people's true maxima around either formula."""

FORMULAS = {
    "pct_hrr": "100 × (HRwork − HRrest) / (HRmax − HRrest)",
    "pct_hrmax": "100 × HRwork / HRmax",
    "pct_cvl": "100 × (HRwork − HRrest) / ((220 − age) / 3)",
    "pct_cvs": "100 × (HRwork − HRrest) / HRrest",
}


@dataclass(frozen=True)
class Person:
    """What the load formulas need to know. A figure whose input is missing is withheld, never guessed."""

    age: float | None = None
    rest_hr: float | None = None
    max_hr: float | None = None
    """As entered. Without it, the formula is used."""
    max_hr_formula: str = "tanaka"
    is_max_measured: bool = True
    """Whether `max_hr`, if there is one, was measured."""

    def __post_init__(self) -> None:
        for name, value, (low, high) in (
            ("age", self.age, AGE_RANGE),
            ("resting heart rate", self.rest_hr, REST_HR_RANGE),
            ("maximal heart rate", self.max_hr, MAX_HR_RANGE),
        ):
            if value is not None and not low <= value <= high:
                raise InputError(f"The {name} must be between {low} and {high}, not {value:g}.")
        if self.rest_hr and self.hr_max and self.rest_hr >= self.hr_max:
            raise InputError(f"The resting heart rate ({self.rest_hr:g}) must be below the maximal ({self.hr_max:g}).")

    @property
    def hr_max(self) -> float | None:
        if self.max_hr or self.age is None:
            return self.max_hr
        return 220 - self.age if self.max_hr_formula == "fox" else 208 - 0.7 * self.age

    @property
    def hr_max_source(self) -> str | None:
        if self.max_hr:
            return "measured" if self.is_max_measured else "estimated"
        return MAX_HR_FORMULAS[self.max_hr_formula] if self.age else None


@dataclass(frozen=True)
class Load:
    values: dict[str, float | None]
    """Each of `FORMULAS` in percent, or None where it is withheld."""
    withheld: dict[str, str]


def measure_load(work_hr: float | None, person: Person) -> Load:
    values: dict[str, float | None] = dict.fromkeys(FORMULAS)
    if work_hr is None:
        return Load(values, dict.fromkeys(FORMULAS, "There is no usable heart rate."))
    age, rest, hr_max = person.age, person.rest_hr, person.hr_max
    if hr_max:
        values["pct_hrmax"] = 100 * work_hr / hr_max
    if rest:
        values["pct_cvs"] = 100 * (work_hr - rest) / rest
        values["pct_hrr"] = 100 * (work_hr - rest) / (hr_max - rest) if hr_max else None
        values["pct_cvl"] = 100 * (work_hr - rest) / ((220 - age) / 3) if age else None
    needs_rest = [] if rest else ["the resting heart rate"]
    needs_max = [] if hr_max else ["the age or a measured maximal heart rate"]
    needs = {
        "pct_hrr": needs_rest + needs_max,
        "pct_hrmax": needs_max,
        "pct_cvl": needs_rest + ([] if age else ["the age"]),
        "pct_cvs": needs_rest,
    }
    return Load(values, {name: f"Needs {', and '.join(missing)}." for name, missing in needs.items() if missing})
