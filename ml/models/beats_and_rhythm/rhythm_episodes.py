"""From the rhythm model's chances in each second to episodes."""

from collections.abc import Sequence

import numpy as np

from ml.domain.episodes import AFIB, AFL, BRIEF_RUN_S, OTHER, VTVF
from ml.models.beats_and_rhythm.beat_context import smoothed
from ml.signal import spans
from ml.signal.arrays import Bools, Floats, Ints

_SHORTEST_S = {VTVF: 3, AFIB: 30, OTHER: 6}
_SURE_SECONDS = {VTVF: 3, AFIB: 15, OTHER: 6}
"""So many of an episode's seconds must reach the threshold."""
_BRIDGED_S = {VTVF: 3, AFIB: 5, OTHER: 3}
_LASTING_SHARE = {VTVF: 0.6, AFIB: 0.5, OTHER: 1}
_UNHERALDED_S, _UNHERALDED_DOUBT = 10, 0.4
_BRIDGED_UNUSABLE_S = 30
"""Atrial fibrillation on both sides of so much noise is one episode."""
_SPOT_CHECK_S, _MONITORING_S, _SPOT_CHECK_SHARE = 60, 600, 0.4
"""The atrial thresholds suit hours of signal, in which a false alarm has thousands of chances. A recording of a minute
gives it one, and there this share of them is enough."""


def ventricular(chances: Floats, threshold: float, shows_a_heart: Bools, follows_beats: Bools) -> Bools:
    """Per second. An episode needs sure seconds where the signal shows a heart, and ends when the evidence does.

    A true one takes over from the usual beats. Where none were to be seen, the electrodes may not be on the skin, and
    the episode needs more seconds, and surer ones.
    """
    evidence = chances / threshold
    episodes = _lasting(np.where(shows_a_heart, evidence, np.minimum(evidence, 0.99)), VTVF)
    is_sure = shows_a_heart & (chances >= threshold)
    is_certain = is_sure & (1 - chances <= _UNHERALDED_DOUBT * (1 - threshold))
    least_s = _in_a_short_recording(_UNHERALDED_S, len(chances))
    stands = [(is_sure[a:b] & follows_beats[a:b]).any() or is_certain[a:b].sum() >= least_s for a, b in episodes]
    return spans.inside_in_order(np.arange(len(chances)), episodes[np.array(stands, dtype=bool)])


def decode(
    chances: Floats, thresholds: Sequence[float], is_ventricular: Bools, unusable: Bools, duration_s: float
) -> Floats:
    """Rows of start, end, index into `PREDICTED` and probability, in order of their starts.

    They never overlap, but for a brief ventricular run within atrial fibrillation or flutter, which goes on beneath
    it. All but the ventricular rhythms are read from beats, and need usable signal.
    """
    runs = spans.runs(is_ventricular)
    rows = [(a, b, VTVF, chances[a:b, VTVF].mean()) for a, b in runs]

    is_long = spans.inside_in_order(np.arange(len(chances)), spans.lasting(runs, BRIEF_RUN_S))
    readable, is_taken = ~(unusable | is_ventricular), is_ventricular.copy()
    # Fibrillation and flutter shade into each other, so an episode is found from both and named afterwards.
    atrial = np.minimum(chances[:, AFIB] + chances[:, AFL], 1)
    share = np.interp(np.log(len(chances)), np.log([_SPOT_CHECK_S, _MONITORING_S]), [_SPOT_CHECK_SHARE, 1])
    # A low threshold for flutter helps to name it, but must not let a sinus tachycardia pass for it.
    evidence = (chances[:, AFIB] / thresholds[AFIB] + chances[:, AFL] / max(thresholds[AFL], thresholds[AFIB])) / share
    around = smoothed(evidence * readable, 7) / np.maximum(smoothed(readable * 1.0, 7), 1e-6)
    for start, end in _lasting(around * readable * (evidence > 0.1), AFIB, ~readable, is_long):
        for first, last, output in _named(chances[start:end], readable[start:end], thresholds):
            within = np.s_[start + first : start + last]
            rows.append((start + first, start + last, output, atrial[within][readable[within]].mean()))
        is_taken[start:end] = True

    others = _lasting(chances[:, OTHER] / thresholds[OTHER] * (readable & ~is_taken), OTHER, None, is_taken)
    rows += [(start, end, OTHER, chances[start:end, OTHER].mean()) for start, end in others]
    found = np.array(sorted(rows), dtype=float).reshape(-1, 4)
    found[:, 1], found[:, 3] = np.minimum(found[:, 1], duration_s), found[:, 3].round(3)
    return found


def _lasting(evidence: Floats, output: int, hidden: Bools | None = None, barred: Bools | None = None) -> Ints:
    """An episode needs a run in which the evidence reaches 1, and then lasts until that has fallen much lower."""
    sure = _runs(evidence >= 1, output, _SURE_SECONDS[output], hidden, barred)
    likely = _runs(evidence >= _LASTING_SHARE[output], output, _SURE_SECONDS[output], hidden, barred)
    is_long = np.diff(likely).ravel() >= _in_a_short_recording(_SHORTEST_S[output], len(evidence))
    return likely[is_long & spans.overlapping(likely[:, 0], likely[:, 1], sure)]


def _in_a_short_recording(least_s: int, n_seconds: int) -> int:
    """There a third of the length is enough, since the rhythm may have begun before it and go on after."""
    return min(least_s, max(_SHORTEST_S[VTVF], n_seconds // 3))


def _runs(is_so: Bools, output: int, least_s: int, hidden: Bools | None, barred: Bools | None) -> Ints:
    """Runs joined across short breaks, of those with enough seconds of their own."""
    joined = is_so.copy()
    for start, end in spans.runs(~is_so):
        n_hidden = 0 if hidden is None else min(int(hidden[start:end].sum()), _BRIDGED_UNUSABLE_S)
        is_break = start > 0 and end < len(is_so) and end - start - n_hidden <= _BRIDGED_S[output]
        joined[start:end] = is_break and (barred is None or not barred[start:end].any())
    runs, so_far = spans.runs(joined), np.append(0, np.cumsum(is_so))
    return runs[so_far[runs[:, 1]] - so_far[runs[:, 0]] >= _in_a_short_recording(least_s, len(is_so))]


def _named(chances: Floats, readable: Bools, thresholds: Sequence[float]) -> list[tuple[int, int, int]]:
    """Flutter where it leads for long enough, and fibrillation in the rest."""
    lead = (chances[:, AFL] / thresholds[AFL] - chances[:, AFIB] / thresholds[AFIB]) * readable
    is_flutter = smoothed(lead, 31) > 0
    for value in (True, False):
        for start, end in spans.runs(is_flutter == value):
            if readable[start:end].sum() < _SHORTEST_S[AFIB]:
                is_flutter[start:end] = not value
    if is_flutter.all() or not is_flutter.any():
        return [(0, len(lead), AFL if lead.sum() > 0 else AFIB)]
    return [(a, b, AFL if value else AFIB) for value in (True, False) for a, b in spans.runs(is_flutter == value)]
