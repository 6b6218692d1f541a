"""A resting 12-lead ECG: finding its leads, and checking that they can be trusted. This needs no PyTorch."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ml.domain.errors import InputError
from ml.domain.recording import Channel
from ml.signal.arrays import Floats
from ml.signal.filters import high_pass, resample

LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
DIAGNOSES = {
    "MI": "Myocardial infarction",
    "STTC": "ST/T change",
    "CD": "Conduction disturbance",
    "HYP": "Hypertrophy",
}
RATE_HZ = 100
DURATION_S = 10
LONGEST_S = 600
"""A longer recording is a Holter's, taken in motion and with the limb electrodes on the trunk."""

_FROM_I_AND_II = {"III": (-1, 1), "aVR": (-0.5, -0.5), "aVL": (1, -0.5), "aVF": (-0.5, 1)}
"""Einthoven's and Goldberger's equations."""
_NAME = re.compile(
    r"(?:(?:e[ck]g|lead|ableitung|mdc)[\W_]*)*(?:d(?=i))?(i{1,3}|av[rlf]|[vc][1-6])(?:[\W_]+(?:e[ck]g|lead|ref))?"
)
_MV_PER_UNIT = {"v": 1e3, "mv": 1, "uv": 1e-3, "μv": 1e-3, "nv": 1e-6, "millivolt": 1, "microvolt": 1e-3, "volt": 1e3}
_PLAUSIBLE_HEIGHT_MV = (0.15, 8)
_FLAT_MV = 0.02
_SHORTEST_S = 8


@dataclass(frozen=True)
class RestingEcg:
    leads_mv: Floats
    """(lead, time) in the order of `LEADS`, each about its median. A gap is NaN."""
    rate_hz: float
    derived: list[str]
    """The limb leads that the file lacks, which follow from I and II."""

    def part(self, start_s: float, end_s: float) -> Floats:
        return self.leads_mv[:, round(start_s * self.rate_hz) : round(end_s * self.rate_hz)]


def lead_named(name: str) -> str | None:
    """The standard lead that a channel's name means, as in "ECG avr" or "Lead_V2"."""
    found = _NAME.fullmatch(name.strip().casefold())
    return found and {lead.casefold(): lead for lead in LEADS}[found[1].replace("c", "v")]


def is_attempt(names: Sequence[str]) -> bool:
    """Whether so many standard leads are named that a 12-lead ECG was probably meant."""
    return len({lead_named(name) for name in names} - {None}) >= 4


def resting_ecg(channels: Sequence[Channel]) -> RestingEcg:
    """Raises `InputError` with the reason if they make none. No message repeats a text from the file's header."""
    named = [(lead, channel) for channel in channels if (lead := lead_named(channel.name))]
    found = dict(named)
    if twice := [lead for lead in found if sum(lead == other for other, _ in named) > 1]:
        raise InputError(f"More than one channel is named as lead {twice[0]}, so it is not known which to use.")
    derivable = _FROM_I_AND_II if {"I", "II"} <= found.keys() else {}
    if missing := [lead for lead in LEADS if lead not in found and lead not in derivable]:
        raise InputError(f"{_leads_are(missing)} missing. A 12-lead ECG needs channels named I, II and V1 to V6.")
    units = {lead: _MV_PER_UNIT.get(channel.unit.strip().casefold().removesuffix("s")) for lead, channel in named}
    if unknown := [lead for lead in LEADS if lead in units and not units[lead]]:
        raise InputError(
            f"{_leads_are(unknown)} in no known unit, and voltages matter here. Export the ECG in mV, µV or V; in a "
            "table, head each column like “V1 (mV)”."
        )
    if len({(channel.rate_hz, channel.n_samples) for channel in found.values()}) > 1:
        raise InputError("The leads differ in their sampling rate or their length.")
    rate_hz, duration_s = found["I"].rate_hz, found["I"].duration_s
    if rate_hz < RATE_HZ:
        raise InputError(f"The rate of {rate_hz:g} Hz is too slow for a 12-lead ECG, which needs {RATE_HZ} Hz.")
    if not _SHORTEST_S <= duration_s <= LONGEST_S:
        raise InputError(
            f"A resting ECG lasts {_SHORTEST_S} s to {LONGEST_S // 60} minutes, and this lasts {duration_s:,.0f} s."
        )
    leads = {lead: _about_median(channel.load()) * (units[lead] or 0) for lead, channel in named}
    derived = [lead for lead in LEADS if lead not in leads]
    leads |= {lead: _FROM_I_AND_II[lead][0] * leads["I"] + _FROM_I_AND_II[lead][1] * leads["II"] for lead in derived}
    return RestingEcg(np.stack([leads[lead] for lead in LEADS]).astype(np.float32), rate_hz, derived)


def _about_median(samples: Floats) -> Floats:
    is_there = np.isfinite(samples)
    return np.where(is_there, samples - (np.median(samples[is_there]) if is_there.any() else 0), np.nan)


def _leads_are(leads: list[str]) -> str:
    return f"Lead {leads[0]} is" if len(leads) == 1 else f"Leads {', '.join(leads[:-1])} and {leads[-1]} are"


def prepared(leads_mv: Floats, rate_hz: float) -> Floats:
    """(lead, time) millivolts as a model takes them: (time, lead) at `RATE_HZ`, without the baseline."""
    low = np.stack([resample(lead - np.median(lead), rate_hz, RATE_HZ) for lead in leads_mv])
    return np.ascontiguousarray(high_pass(low, 0.3, RATE_HZ).T)


def checked(leads_mv: Floats, rate_hz: float) -> Floats:
    """All twelve, `prepared`. Raises `InputError` where a model would give a wrong answer that looks right."""
    if gaps := [lead for lead, samples in zip(LEADS, leads_mv, strict=True) if np.isnan(samples).any()]:
        raise InputError(f"{_leads_are(gaps)} broken by gaps. Record the ECG again.")
    x = prepared(leads_mv, rate_hz)
    heights_mv = np.median([np.ptp(part, axis=0) for part in np.array_split(x, 5)], axis=0)
    if not _PLAUSIBLE_HEIGHT_MV[0] <= (height_mv := np.median(heights_mv)) <= _PLAUSIBLE_HEIGHT_MV[1]:
        raise InputError(f"The beats would be {height_mv:.3g} mV high, which no heart gives. Check the file's unit.")
    if flat := [lead for lead, height in zip(LEADS, heights_mv, strict=True) if height < _FLAT_MV]:
        raise InputError(f"{_leads_are(flat)} flat. Check the electrodes, and record the ECG again.")
    expected = x[:, :2] @ np.array(list(_FROM_I_AND_II.values())).T
    if (x[:, 2:6] - expected).std() > 0.3 * expected.std():
        raise InputError(
            "The limb leads contradict each other: III is not II − I. They may be misnamed, or not simultaneous."
        )
    return x
