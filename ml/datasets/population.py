"""Simulated people like those whom the service measures: recorded heart cycles, laid out on recorded intervals."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ml.datasets import public, resting, splits
from ml.signal.arrays import Floats
from ml.signal.filters import high_pass
from ml.signal.r_peaks import windows
from ml.simulation.simulated_rhythm import CYCLE_RATE_HZ, CYCLE_S, Heart, drawn_cycle

_PEAK = int(np.argmin(np.abs(CYCLE_S)))
_SERIES_BEATS = 200
_NOT_STEADY = frozenset(("AFIB", "AFLT", "SVTAC", "PSVT", "BIGU", "TRIGU", "PACE", "PVC", "PAC"))


@dataclass(frozen=True)
class _Person:
    cycles: Floats
    """(lead, sample): the median heart cycle."""
    chest: list[int]
    weight: float


def _cycles(lead: Floats, beats_s: Floats) -> Floats:
    """(beat, sample)."""
    centres = np.rint(beats_s * CYCLE_RATE_HZ).astype(int)
    return windows(high_pass(lead, 0.4, CYCLE_RATE_HZ), centres, _PEAK, len(CYCLE_S) - _PEAK - 1)


def _centred(cycles: Floats) -> Floats:
    """(view, sample): the first view's largest wave moves to time 0, and its QRS complex becomes 1 high."""
    cycles = cycles - np.median(cycles[:, _PEAK - 45 : _PEAK - 18], axis=1, keepdims=True)
    peak = _PEAK - 15 + int(np.abs(cycles[0, _PEAK - 15 : _PEAK + 16]).argmax())
    cycles = np.vstack([windows(cycle, np.array([peak]), _PEAK, len(CYCLE_S) - _PEAK - 1) for cycle in cycles])
    return cycles / (np.ptp(cycles[0, _PEAK - 27 : _PEAK + 36]) + 1e-6)


def _people(side: splits.Side) -> list[_Person]:
    """Those in a slow and steady sinus rhythm, whose waves do not overlap.

    A healthy heart counts three times. So does a bundle branch block: it must not pass for a ventricular rhythm.
    """
    found = []
    for record in resting.load("ptb-xl", side) + resting.load("chapman", side):
        is_sinus = record.statements & resting.SINUS_CODES and not record.statements & _NOT_STEADY
        if is_sinus and len(record.beats_s) > 4 and np.median(np.diff(record.beats_s)) > 0.72:
            cycles = np.stack([np.median(_cycles(lead, record.beats_s), axis=0) for lead in record.leads])
            found.append(_Person(cycles, record.chest, 3 if record.statements & {"NORM", "CLBBB", "CRBBB"} else 1))
    return found


def _ventricular_cycles(side: splits.Side, rng: np.random.Generator) -> list[Floats]:
    """Up to ten single ventricular beats of each lead, of those with room after them."""
    found = []
    for name in ("mitdb", "svdb"):
        for record in splits.records(name, side):
            marks = public.read_marks(name, record)
            beats_s = marks.beats_s[(marks.beat_classes == "V") & (np.diff(marks.beats_s, append=0) > 0.8)]
            for lead in resting.oversampled(*public.read_leads(name, record)) if len(beats_s) else ():
                found += [_centred(cycle[None])[0] for cycle in _cycles(lead, rng.permutation(beats_s)[:10])]
    return found


def sinus_series(rr_s: Floats) -> list[Floats]:
    """The stretches of a healthy person's intervals in which the strap lost no beat and none came early.

    Breathing may lengthen an interval by half at once, but it never follows a sudden short one with a pause.
    """
    usual_s, before_s, after_s = ndimage.median_filter(rr_s, 15), np.roll(rr_s, 1), np.roll(rr_s, -1)
    is_fault = (rr_s > 1.65 * usual_s) | (rr_s < 0.6 * usual_s) | (rr_s > 2) | (rr_s < 0.3)
    is_fault |= (rr_s < 0.8 * before_s) & (rr_s < 0.8 * usual_s) & (after_s > 1.1 * before_s)
    starts = range(0, len(rr_s) - _SERIES_BEATS, _SERIES_BEATS // 2)
    return [rr_s[i : i + _SERIES_BEATS] for i in starts if not is_fault[i : i + _SERIES_BEATS].any()]


class Population:
    """Draws hearts from one side of the split."""

    def __init__(self, side: splits.Side) -> None:
        self._people = _people(side)
        self._wide = _ventricular_cycles(side, np.random.default_rng(0))
        self._series = [
            series for user in splits.records("mmash", side) for series in sinus_series(public.read_intervals(user))
        ]
        weights = np.array([person.weight for person in self._people])
        self._shares = weights / weights.sum()
        # The liveliest sinus arrhythmia is the one that passes for ectopic beats, so it is drawn more often.
        unrest = np.array([np.abs(np.diff(np.log(series))).mean() for series in self._series])
        self._series_shares = unrest / unrest.sum()

    def heart(self, rng: np.random.Generator) -> Heart:
        cycles = drawn_cycle(rng)[None] if rng.random() < 0.05 else self._in_two_postures(rng)
        is_recorded = rng.random() < 0.8
        series = self._series[rng.choice(len(self._series), p=self._series_shares)] if is_recorded else None
        return Heart(cycles, [self._focus(rng), self._focus(rng)], series)

    def _in_two_postures(self, rng: np.random.Generator) -> Floats:
        """A standard lead, or what a chest strap sees: a chest lead, or the difference of two."""
        person = self._people[rng.choice(len(self._people), p=self._shares)]
        cycles, draw = person.cycles, rng.random()
        if draw < 0.45:
            cycle = cycles[rng.integers(len(cycles))]
        else:
            first, second = rng.permutation(person.chest)[:2]
            cycle = cycles[first] - (draw > 0.78) * rng.uniform(0.4, 1) * cycles[second]
        other = cycles[rng.integers(len(cycles))]
        turned = cycle * np.exp(rng.normal(0, 0.2)) + rng.normal(0, 0.35) * other * np.ptp(cycle) / (
            np.ptp(other) + 1e-6
        )
        return _centred(np.stack([cycle, turned] if rng.random() < 0.35 else [cycle]))

    def _focus(self, rng: np.random.Generator) -> Floats:
        wide = drawn_cycle(rng, wide=True) if rng.random() < 0.1 else self._wide[rng.integers(len(self._wide))]
        wide = np.interp(CYCLE_S * np.exp(rng.uniform(-0.2, 0.15)), CYCLE_S, wide)
        return wide * rng.choice([-1, 1]) * np.exp(rng.normal(0.2, 0.4))
