"""Tell a long pause of the heart from a loose electrode.

The front end takes more than about six seconds with no beat for signal with no heart in it. Left at that, the most
dangerous pauses would be the ones that go unreported.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import find_peaks

from ml.domain.analysis import Analysis, B, C
from ml.domain.episodes import covered, suspected
from ml.domain.recording import Channel
from ml.models.case import Case
from ml.pipeline.beat_checks import N
from ml.pipeline.cross_checks import regraded
from ml.pipeline.rhythm_checks import SURE
from ml.signal import spans
from ml.signal.arrays import Floats, Ints
from ml.signal.dead_stretches import bridge_dead_stretches
from ml.signal.filters import band_pass
from ml.signal.r_peaks import REFRACTORY_S

_LENGTHS_S = (2, 30)
"""Someone whose heart stood still for longer would hardly go on as before. A loose electrode is far likelier."""
_BEATS_AROUND = 4
_AFTER_T_WAVE_S, _BEFORE_QRS_S = 0.6, 0.2
_QUIET, _LEVEL = 0.4, 1.5
"""In heights of the QRS complex: the most that the band of a beat may hold (P waves may go on), and the most drift."""
_JUMP = 1.5
"""So much in the band of a beat is more than any beat would put there."""
_QRS_REACH_S = 0.1
_LOST_WITHIN_S = 2
_MISFIT = 0.25
"""The most of the usual complex's energy that a beat like it may leave unexplained."""


class _Around:
    """One lead, from some beats before a long interval to some beats after it."""

    def __init__(self, lead: Channel, beats_s: Floats) -> None:
        self.rate_hz, self.first = lead.rate_hz, max(0, round((beats_s[0] - 1) * lead.rate_hz))
        part = lead.load()[self.first : round((beats_s[-1] + 1) * lead.rate_hz)]
        bridged = bridge_dead_stretches(np.array(part), lead.rate_hz)
        self.samples, self.is_alive = bridged.samples, not len(bridged.dead_s)
        self.sharp = band_pass(self.samples, 2, min(30, 0.4 * self.rate_hz), self.rate_hz)
        reach = round(_QRS_REACH_S * self.rate_hz)
        self.complexes = sliding_window_view(np.pad(self.sharp, reach), 2 * reach + 1)
        self.usual = np.median(self.complexes[np.minimum(self._place(beats_s), len(part) - 1)], axis=0)

    def _place(self, times_s: Floats) -> Ints:
        return np.rint(times_s * self.rate_hz).astype(int) - self.first

    def lost_beats_s(self, start_s: float, end_s: float) -> Floats:
        """With the signal in which it saw no heart, the front end can drop the beat on either side of it."""
        start, end = self._place(np.array([start_s + REFRACTORY_S, end_s - REFRACTORY_S]))
        misfit = ((self.complexes[start:end] - self.usual) ** 2).sum(1) / (self.usual**2).sum()
        places = find_peaks(-misfit, -_MISFIT, distance=REFRACTORY_S * self.rate_hz)[0]
        times_s = np.round((self.first + start + places) / self.rate_hz, 4)
        return times_s[np.minimum(times_s - start_s, end_s - times_s) < _LOST_WITHIN_S]

    def _between(self, start_s: float, end_s: float) -> slice:
        return slice(*self._place(np.array([start_s + _AFTER_T_WAVE_S, end_s - _BEFORE_QRS_S])))

    def is_quiet(self, start_s: float, end_s: float) -> bool:
        within, height = self._between(start_s, end_s), np.ptp(self.usual)
        return bool(np.ptp(self.sharp[within]) < _QUIET * height and np.ptp(self.samples[within]) < _LEVEL * height)

    def jumps(self, start_s: float, end_s: float) -> bool:
        return bool(np.ptp(self.sharp[self._between(start_s, end_s)]) > _JUMP * np.ptp(self.usual))


def _with_beats(analysis: Analysis, added_s: Floats) -> Analysis:
    """They are like the beats around them, so they are normal ones."""
    at = np.searchsorted(analysis.beats_s, added_s)
    values: dict[str, Any] = {"beats_s": added_s, "confidence": SURE, "labels": N, "label_confidence": SURE}
    arrays: dict[str, Any] = {name: getattr(analysis, name) for name in values}
    arrays = {name: np.insert(array, at, values[name]) for name, array in arrays.items() if array is not None}
    return replace(analysis, **arrays)


def find_standstills(case: Case) -> Case:
    """Make readable each quiet, living stretch between sure beats, and unusable each with a jump in every lead.

    An electrode that comes off makes such a jump. So does fibrillation, which is left as it is.
    """
    analysis = case.analysis
    beats_s, is_unusable = analysis.beats_s, analysis.noise_map.grade == C
    found, added_s, rr_s = np.zeros(len(is_unusable), dtype=bool), np.empty(0), np.diff(beats_s)
    lost = found.copy()
    ventricular_s = covered(one for one in suspected(analysis.episodes, spans.none()) if one.is_dangerous)
    for before in np.flatnonzero((rr_s > _LENGTHS_S[0]) & (rr_s <= _LENGTHS_S[1])).tolist():
        around, (start_s, end_s) = slice(before + 1 - _BEATS_AROUND, before + 1 + _BEATS_AROUND), beats_s[before:][:2]
        seconds = slice(int(start_s), int(end_s) + 1)
        if around.start < 0 or around.stop > len(beats_s) or is_unusable[beats_s[around][[0, -1]].astype(int)].any():
            continue
        if np.median(analysis.confidence[around]) < SURE:
            continue
        leads = [lead for index in case.leads if (lead := _Around(case.channels[index], beats_s[around])).is_alive]
        if not leads:
            continue
        if not is_unusable[seconds].any():
            if not spans.inside(np.array([(start_s + end_s) / 2]), ventricular_s)[0]:
                lost[seconds.start + 1 : seconds.stop - 1] = all(lead.jumps(start_s, end_s) for lead in leads)
            continue
        marks_s = np.concatenate([[start_s], leads[0].lost_beats_s(start_s, end_s), [end_s]])
        pause_s = marks_s[np.diff(marks_s).argmax() :][:2]
        if pause_s[1] - pause_s[0] > _LENGTHS_S[0] and all(lead.is_quiet(*pause_s) for lead in leads):
            found[seconds], added_s = is_unusable[seconds], np.append(added_s, marks_s[1:-1])
    readable = replace(analysis, noise_map=regraded(regraded(analysis.noise_map, found, B), lost, C))
    return replace(case, analysis=_with_beats(readable, added_s))
