"""From the rhythm model's chances in each second to episodes."""

from collections.abc import Sequence

import numpy as np

from ml.arrays import Bools, Floats, Ints
from ml.episodes import AFIB, AFL, OTHER, VTVF
from ml.signal import spans
from ml.tasks.strip import smoothed

_SHORTEST_S = {VTVF: 3, AFIB: 20, OTHER: 6}
_BRIDGED_S = {VTVF: 3, AFIB: 5, OTHER: 3}
_SURE_BEAT = 0.8
_BEATS_BACK_S = 5
_LASTING_SHARE = {VTVF: 0.3, AFIB: 0.5}
_BRIDGED_UNUSABLE_S = 30
"""Atrial fibrillation on both sides of so much noise is one episode."""


def ventricular_runs(beats_s: Floats, chances: Floats, usable: Bools) -> Floats:
    """Per second: the least chance among three ventricular beats in a row at over 100 bpm, in usable signal.

    That is the definition of a tachycardia, and the shortest ones are over before the rhythm model is sure.
    """
    found = np.zeros(len(usable))
    least = np.minimum(np.minimum(chances[:-2], chances[1:-1]), chances[2:])
    for i in np.flatnonzero((least >= _SURE_BEAT) & (beats_s[2:] - beats_s[:-2] < 1.2)):
        seconds = slice(int(beats_s[i]), int(beats_s[i + 2]) + 1)
        if usable[seconds].all():
            found[seconds] = np.maximum(found[seconds], least[i])
    return found


def no_fibrillation(beats_s: Floats, confidence: Floats, unusable: Bools, dead: Bools) -> Bools:
    """Per second: sure beats have been back for a while, or there is no signal at all."""
    is_beating = ~unusable & (spans.nearest(beats_s[confidence >= _SURE_BEAT], np.arange(len(dead)) + 0.5)[1] <= 1)
    back = spans.runs(is_beating)
    return dead | spans.inside_in_order(np.arange(len(dead)), back[np.diff(back).ravel() >= _BEATS_BACK_S])


def decode(
    chances: Floats,
    runs: Floats,
    thresholds: Sequence[float],
    unusable: Bools,
    ended: Bools,
    duration_s: float,
) -> Floats:
    """Rows of start, end, index into `PREDICTED` and probability, in order and never overlapping.

    Ventricular fibrillation has no beats and is often graded unusable, so its episodes ignore the grade. The other
    rhythms are read from beats, and need usable signal. `runs` and `ended` are from the two functions above.
    """
    seen = spans.inside_in_order(np.arange(len(chances)), _lasting(chances[:, VTVF] / thresholds[VTVF], VTVF))
    is_ventricular, stops = seen | (runs > 0), np.append(np.flatnonzero(ended), len(ended))
    # Fibrillation decays until it looks like noise, so an episode lasts until the beats are back.
    for end in spans.runs(seen)[:, 1]:
        is_ventricular[end : stops[np.searchsorted(stops, end)]] = True
    ventricular, surest = spans.runs(is_ventricular), np.maximum(chances[:, VTVF], runs)
    rows = [(a, b, VTVF, surest[a:b][(seen | (runs > 0))[a:b]].mean()) for a, b in ventricular]

    is_taken = spans.inside_in_order(np.arange(len(chances)), ventricular)
    readable = ~(unusable | is_taken)
    # Fibrillation and flutter shade into each other, so an episode is found from both and named afterwards.
    atrial = np.minimum(chances[:, AFIB] + chances[:, AFL], 1)
    evidence = chances[:, AFIB] / thresholds[AFIB] + chances[:, AFL] / thresholds[AFL]
    around = smoothed(evidence * readable, 7) / np.maximum(smoothed(readable * 1.0, 7), 1e-6)
    for start, end in _lasting(around * readable * (evidence > 0.1), AFIB, unusable, is_taken):
        for first, last, output in _named(chances[start:end], readable[start:end]):
            within = np.s_[start + first : start + last]
            rows.append((start + first, start + last, output, atrial[within][readable[within]].mean()))
        is_taken[start:end] = True

    others = _runs((chances[:, OTHER] >= thresholds[OTHER]) & readable & ~is_taken, OTHER, None, is_taken)
    rows += [(start, end, OTHER, chances[start:end, OTHER].mean()) for start, end in others]
    found = np.array(sorted(rows), dtype=float).reshape(-1, 4)
    found[:, 1], found[:, 3] = np.minimum(found[:, 1], duration_s), found[:, 3].round(3)
    return found


def _lasting(evidence: Floats, output: int, unusable: Bools | None = None, barred: Bools | None = None) -> Ints:
    """An episode needs a run in which the evidence reaches 1, and then lasts until that has fallen much lower."""
    sure, likely = (_runs(evidence >= share, output, unusable, barred) for share in (1, _LASTING_SHARE[output]))
    return likely[spans.overlapping(likely[:, 0], likely[:, 1], sure)]


def _runs(is_so: Bools, output: int, unusable: Bools | None = None, barred: Bools | None = None) -> Ints:
    """Runs joined across short breaks, of those with enough seconds of their own. A short recording needs fewer."""
    joined = is_so.copy()
    for start, end in spans.runs(~is_so):
        n_hidden = 0 if unusable is None else min(int(unusable[start:end].sum()), _BRIDGED_UNUSABLE_S)
        is_break = start > 0 and end < len(is_so) and end - start - n_hidden <= _BRIDGED_S[output]
        joined[start:end] = is_break and (barred is None or not barred[start:end].any())
    runs, so_far = spans.runs(joined), np.append(0, np.cumsum(is_so))
    least = min(_SHORTEST_S[output], max(_SHORTEST_S[VTVF], len(is_so) // 3))
    return runs[so_far[runs[:, 1]] - so_far[runs[:, 0]] >= least]


def _named(chances: Floats, readable: Bools) -> list[tuple[int, int, int]]:
    """Flutter where it leads for long enough, and fibrillation in the rest."""
    lead = (chances[:, AFL] - chances[:, AFIB]) * readable
    is_flutter = smoothed(lead, 31) > 0
    for value in (True, False):
        for start, end in spans.runs(is_flutter == value):
            if readable[start:end].sum() < _SHORTEST_S[AFIB]:
                is_flutter[start:end] = not value
    if is_flutter.all() or not is_flutter.any():
        return [(0, len(lead), AFL if lead.sum() > 0 else AFIB)]
    return [(a, b, AFL if value else AFIB) for value in (True, False) for a, b in spans.runs(is_flutter == value)]
