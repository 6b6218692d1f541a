"""Reasons to believe the class that the network proposes for a beat, or not to."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ml.domain.beats import LABELS
from ml.physiology.sinus import Rhythm
from ml.signal import spans
from ml.signal.arrays import Bools, Floats, Ints

N, S, V, F, Q = range(len(LABELS))
_BEATS_OF_A_RHYTHM, HINT = 12, 0.1
_NEIGHBOURS = 2001
_AS_SOON = 1.08
_BURDENS = (0.001, 0.02)
"""Shares of the beats. Up to the first a person is taken for healthy, and from the second for one with ectopy."""
_LOWEST_THRESHOLD = 0.45
_LIKELY_FUSION = 0.2
_SURE_THOUGH_ON_TIME = 0.9
_STEADY_BEATS, _STEADY = 5, 0.15
"""Among so many beats, no interval differs from the one before by this share."""


def in_a_rhythm_unseen(labels: Ints, of_rhythm: Floats) -> Bools:
    """Per beat: it is one of many ventricular beats in a row, where the rhythm model sees no rhythm of such beats."""
    found, runs = np.zeros(len(labels), dtype=bool), spans.runs(labels == V)
    for first, end in spans.lasting(runs, _BEATS_OF_A_RHYTHM):
        found[first:end] = of_rhythm[first:end].mean() < HINT
    return found


def keep_the_pace(beats_s: Floats, of_beats: Floats) -> Bools:
    """Per beat: it is one of several in a row that might be ventricular, but all come on time and none is sure.

    A ventricular beat is nearly always early or late. These are normal beats that have changed shape, as in a bundle
    branch block that comes and goes.
    """
    if len(beats_s) < 3:
        return np.zeros(len(beats_s), dtype=bool)
    changes = np.pad(np.abs(np.diff(np.log(np.diff(beats_s)))), 1, constant_values=np.inf)
    is_steady = ndimage.maximum_filter1d(changes, _STEADY_BEATS) < _STEADY
    may_be = is_steady & (of_beats[:, V] >= HINT) & (of_beats[:, V] < _SURE_THOUGH_ON_TIME)
    return spans.inside_in_order(np.arange(len(beats_s)), spans.lasting(spans.runs(may_be), 2))


def _sets_in_suddenly(beats_s: Floats, is_said: Bools) -> Bools:
    """Per beat: said to be early, it or the row of such beats before it came sooner than breathing explains."""
    if len(beats_s) < 4 or not is_said.any():
        return is_said
    places, is_sudden = np.arange(len(beats_s)), np.append(False, Rhythm(np.diff(beats_s)).sudden)
    last_sudden, last_other = (np.maximum.accumulate(np.where(flags, places, -1)) for flags in (is_sudden, ~is_said))
    return last_sudden > last_other


def _rest_of_the_runs(beats_s: Floats, labels: Ints, may_be: Bools) -> Bools:
    """Per beat: it follows an S beat as soon as that one came. An atrial run ends with a longer interval."""
    if len(beats_s) < 3:
        return np.zeros(len(beats_s), dtype=bool)
    rr_s = np.diff(beats_s)
    goes_on = np.append([False, False], rr_s[1:] < _AS_SOON * rr_s[:-1]) & may_be & (labels == N)
    return goes_on & (labels == S)[np.maximum.accumulate(np.where(goes_on, 0, np.arange(len(labels))))]


def likely_classes(beats_s: Floats, of_beats: Floats, is_clean: Bools, thresholds: Sequence[float]) -> Ints:
    """Each beat's class. `thresholds` suit healthy people, in whom a doubtful ectopic beat is nearly always false.

    In them an S beat must also set in suddenly, or it is the sinus node's answer to a breath. Someone who has many
    sure ectopic beats in clean signal is no such person, and for that class less is asked. A beat that fails is normal
    if only its timing was odd, and unclassifiable if its shape was.
    """
    labels = of_beats.argmax(1).astype(np.uint8)
    for label in (S, V, F) if thresholds else ():
        healthy, is_said = max(thresholds[label], _LOWEST_THRESHOLD), labels == label
        is_plausible = _sets_in_suddenly(beats_s, is_said) if label == S else np.ones(len(labels), dtype=bool)
        is_sure = is_plausible & is_clean & (of_beats[:, label] + (of_beats[:, V] if label == F else 0) >= healthy)
        burden = ndimage.uniform_filter1d(is_sure * 1.0, _NEIGHBOURS, mode="reflect")
        needed = np.interp(np.log(burden.clip(1e-6)), np.log(_BURDENS), [healthy, _LOWEST_THRESHOLD])
        fails = (of_beats[:, label] < needed) | (~is_plausible & (burden < _BURDENS[1]))
        labels[is_said & fails] = N if label == S else Q
        if label == F:
            # A fusion beat lies between a normal and a ventricular one, so it is seldom the likeliest of the three.
            labels[(labels == N) & (of_beats[:, F] >= _LIKELY_FUSION) & (burden >= _BURDENS[1])] = F
        if label == S:
            labels[_rest_of_the_runs(beats_s, labels, (of_beats[:, S] >= HINT) & (burden >= _BURDENS[1]))] = S
    return labels
