"""Ten-second resting ECGs with their beats: many people's heart cycles, in many leads."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage
from wfdb import processing

from ml.datasets import public, splits
from ml.signal.arrays import Floats
from ml.signal.filters import band_pass, resample
from ml.signal.r_peaks import windows

RATE_HZ = 300
"""Oversampled, so that a lead can be read between samples by linear interpolation."""
_XQRS_HZ = 250
_MOST_OF_PTB_XL = 1500
_FAULTS = ("burst_noise", "electrodes_problems", "pacemaker")
_CHAPMAN_CODES = {"sinus rhythm": "SR", "sinus bradycardia": "SBRAD", "sinus tachycardia": "STACH", "AFL": "AFLT"}
SINUS_CODES = frozenset(("SR", "SARRH", "STACH", "SBRAD"))


@dataclass(frozen=True)
class RestingRecord:
    source: str
    patient: str
    leads: Floats
    """(lead, time) at `RATE_HZ`, with nothing above 50 Hz."""
    chest: list[int]
    """Which of the leads are chest leads, from right to left."""
    beats_s: Floats
    """Empty where they are not known. Those within half a second of an end are left out."""
    statements: frozenset[str]
    """The diagnoses, in the codes of PTB-XL."""


def oversampled(leads: Floats, rate_hz: float) -> Floats:
    return np.stack([resample(resample(lead - np.median(lead), rate_hz, 100), 100, RATE_HZ) for lead in leads])


def centred(marks_s: Floats, leads: Floats) -> Floats:
    """Move marks to the middle of their QRS complex. In `qtdb` many lie up to 100 ms before it."""
    energy = (band_pass(leads, 5, 25, RATE_HZ) ** 2).sum(0)
    energy = ndimage.gaussian_filter1d(energy, 0.025 * RATE_HZ)
    before, after = round(0.06 * RATE_HZ), round(0.14 * RATE_HZ)
    around = windows(energy, np.rint(marks_s * RATE_HZ).astype(int), before, after)
    return np.sort(marks_s + (around.argmax(1) - before) / RATE_HZ)


def _agreed_beats(leads: Floats, chest: list[int]) -> Floats:
    """These sets have no beat marks. XQRS's are kept where leads II and V2 give the same beats."""
    found = [
        processing.xqrs_detect(resample(leads[i], RATE_HZ, _XQRS_HZ).astype(float), _XQRS_HZ, verbose=False) / _XQRS_HZ
        for i in (1, chest[1])
    ]
    a, b = (times_s[(times_s > 0.5) & (times_s < 9.5)] for times_s in found)
    if len(a) == len(b) >= 5 and np.abs(a - b).max() < 0.06 and np.diff(a).max() < 1.7 * np.median(np.diff(a)):
        return centred((a + b) / 2, leads)
    return np.empty(0)


def _statements(name: str, side: splits.Side) -> Iterator[tuple[str, frozenset[str]]]:
    records = splits.records(name, side)
    if name == "chapman":
        rhythms = {row["record"]: row["rhythm"] for row in public.read_table(name, "rhythms.csv")}
        yield from ((record, frozenset([_CHAPMAN_CODES.get(rhythms[record], rhythms[record])])) for record in records)
    elif name == "ptb-xl":
        for record in records[:_MOST_OF_PTB_XL]:
            row = splits.ptb_xl_rows()[record]
            if not any(row[fault].strip() for fault in _FAULTS):
                yield record, frozenset(ast.literal_eval(row["scp_codes"]))
    else:
        yield from ((record, frozenset()) for record in records)


@cache
def load(name: str, side: splits.Side) -> list[RestingRecord]:
    """Of `ptb-xl`, `chapman` or `ludb`."""
    found = []
    for record, statements in _statements(name, side):
        leads = oversampled(*public.read_leads(name, record))
        chest = [2, 3, 4] if len(leads) == 5 else list(range(6, 12))
        beats_s = public.read_marks(name, record, "ii").beats_s if name == "ludb" else _agreed_beats(leads, chest)
        found.append(RestingRecord(name, splits.patient(name, record), leads, chest, beats_s, statements))
    return found
