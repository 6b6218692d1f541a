"""The figures of a recording, each either measured or withheld with a reason."""

from typing import Any

import numpy as np

from ml.arrays import Floats
from ml.findings import Findings
from ml.physiology.hrv import measure_hrv
from ml.physiology.intervals import LONGEST_RR_S
from ml.physiology.load import Person, measure_load
from ml.signal import spans

_LEAST_HEARTBEAT_S = 10
_PLAUSIBLE_MEAN_HR = (35, 200)
_LOW_USABLE_FRACTION = 0.7


def measure_heart(findings: Findings) -> dict[str, Any]:
    """The figures that depend on the signal alone."""
    intervals, duration_s = findings.intervals, findings.duration_s
    unusable, not_clean = (spans.length(each) / duration_s for each in (findings.unusable_s, findings.not_clean_s))
    shares = {"A": max(0.0, 1 - not_clean), "B": max(0.0, not_clean - unusable), "C": unusable}
    usable_fraction = max(0.0, 1 - unusable)
    usable_rr_s = intervals.rr_s[intervals.usable]
    mean_hr = None
    if usable_rr_s.sum() >= min(_LEAST_HEARTBEAT_S, duration_s / 4):
        mean_hr = 60 * len(usable_rr_s) / float(usable_rr_s.sum())
    hrv = measure_hrv(intervals)

    warnings = []
    if mean_hr is None:
        warnings.append("No usable heartbeat was found, so there is no heart rate, HRV or load.")
    else:
        if usable_fraction < _LOW_USABLE_FRACTION:
            warnings.append(
                f"Only {100 * usable_fraction:.0f} % of the recording is usable. The figures describe that part alone, "
                "and signal is most often lost during heavy work."
            )
        if not _PLAUSIBLE_MEAN_HR[0] - 1 < mean_hr < _PLAUSIBLE_MEAN_HR[1] + 1:
            warnings.append(f"A mean of {mean_hr:.0f} bpm is unusual. Check that the sampling rate is right.")
    if len(silent_s := _silent_starts_s(findings)):
        warnings.append(
            f"{len(silent_s)} usable stretch(es) of over {LONGEST_RR_S:g} s hold no sure beats, the first at "
            f"{silent_s[0]:.0f} s. They are left out of the heart rate. Have a clinician look at them."
        )
    return {
        "duration_s": round(duration_s, 3),
        "usable_fraction": round(usable_fraction, 4),
        "grade_fractions": {name: round(share, 4) for name, share in shares.items()},
        "n_beats": len(intervals.beats_s),
        "mean_hr": _rounded(mean_hr),
        "hrv": {name: _rounded(value) for name, value in hrv.values.items()} | {"nn_s": round(hrv.nn_s, 1)},
        "withheld": hrv.withheld | ({} if mean_hr else {"mean_hr": "No usable heartbeat was found."}),
        "warnings": warnings,
    }


def summarise(heart: dict[str, Any], person: Person, model_version: str, warnings: list[str]) -> dict[str, Any]:
    """Add the person's load to `measure_heart`'s figures. This is the content of `summary.json`."""
    load = measure_load(heart["mean_hr"], person)
    warnings = warnings + heart["warnings"]
    if heart["mean_hr"] and person.rest_hr and heart["mean_hr"] < person.rest_hr:
        warnings.append(
            "The mean heart rate is below the resting rate given, so the load is negative. Check that rate."
        )
    if heart["mean_hr"] and person.hr_max and heart["mean_hr"] > person.hr_max:
        warnings.append("The mean heart rate is above the maximal rate. Check that rate and the sampling rate.")
    return heart | {
        "load": {name: _rounded(value) for name, value in load.values.items()},
        "person": {
            "age": person.age,
            "rest_hr": person.rest_hr,
            "max_hr": _rounded(person.hr_max),
            "max_hr_source": "measured" if person.max_hr else "208 − 0.7 × age" if person.age else None,
        },
        "withheld": heart["withheld"] | load.withheld,
        "warnings": warnings,
        "model_version": model_version,
    }


def _silent_starts_s(findings: Findings) -> Floats:
    usable_s = spans.without(np.array([[0, findings.duration_s]]), findings.unusable_s)
    counted_s = findings.beats.times_s[spans.runs(findings.intervals.usable)]
    left_out_s = spans.without(usable_s, counted_s)
    return left_out_s[np.diff(left_out_s).ravel() > LONGEST_RR_S, 0]


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2)
