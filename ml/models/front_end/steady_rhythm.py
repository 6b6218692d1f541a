"""In noise, let a steady rhythm vouch for beats that the front end doubts one by one.

Nothing here touches clean signal, an irregular rhythm or a pause, and no beat is placed where the network saw none.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ml.domain.analysis import A, Analysis, B, C, NoiseMap
from ml.domain.beats import DOUBTFUL_BELOW, LABELS
from ml.domain.episodes import BRIEF_RUN_S, VTVF
from ml.models.front_end.quality import BEST_UNUSABLE_SCORE
from ml.signal import spans
from ml.signal.arrays import Bools, Floats

_NEIGHBOURS, _WIDE_NEIGHBOURS = 31, 301
_HIDING, _OFTEN_DOUBTFUL = 1.6, 0.15
_IN_STEP, _TIMING_ERROR_S = 0.12, 0.05
"""An interval is in step if it differs from the usual one by less than this share, or than noise can move a peak."""
_STEADY_SHARE = 0.65
_LEAST_MEAN_CONFIDENCE = 0.6
"""Strides are as steady as a heart, but the front end has less confidence in them than this."""
_ONE_BEAT = (0.6, 1.45)
"""Multiples of the usual interval. Beyond them a beat was added or missed, and not only mistimed."""
_SHORTEST_PAUSE_S = 2
_SHORTEST_PLAIN_S = 8
_BELIEVED = np.float32(DOUBTFUL_BELOW + 0.01)
"""Beats among mostly doubtful ones give no heart rate, so those that the rhythm vouches for get this confidence."""


class _Pace:
    """Each property has one value an interval."""

    def __init__(self, analysis: Analysis) -> None:
        beats_s = analysis.beats_s
        self.rr_s = np.diff(beats_s)
        self.usual_s = ndimage.median_filter(self.rr_s, _NEIGHBOURS, mode="reflect")
        self.leeway_s = np.maximum(_IN_STEP * self.usual_s, _TIMING_ERROR_S)
        self.is_steady = _around(np.abs(self.rr_s - self.usual_s) < self.leeway_s) >= _STEADY_SHARE
        self.is_noisy = spans.overlapping_in_order(beats_s[:-1], beats_s[1:], spans.runs(analysis.noise_map.grade != A))


def _around(values: Floats | Bools) -> Floats:
    return ndimage.uniform_filter1d(values.astype(float), _NEIGHBOURS, mode="reflect")


def _may_hide_a_beat(analysis: Analysis, pace: _Pace) -> Bools:
    """Per interval: it is unusually long, in noise that makes many of this person's beats doubtful.

    Small beats can vanish there while tall ectopic ones stand out, and those alone look like a slow, steady rhythm.
    """
    usual_s = ndimage.median_filter(pace.rr_s, _WIDE_NEIGHBOURS, mode="reflect")
    doubtful = ndimage.uniform_filter1d((analysis.confidence[1:] < DOUBTFUL_BELOW) * 1.0, 61, mode="reflect")
    return pace.is_noisy & (pace.rr_s > _HIDING * usual_s) & (doubtful > _OFTEN_DOUBTFUL)


def mended(analysis: Analysis) -> Analysis:
    """Without the doubtful beats that split one usual interval, and with the near misses that halve a double one."""
    beats_s, confidence, faint = analysis.beats_s, analysis.confidence, analysis.near_misses
    if len(beats_s) <= _NEIGHBOURS:
        return analysis
    pace = _Pace(analysis)
    may_change = pace.is_steady & pace.is_noisy

    splits_one = may_change[1:] & (np.abs(pace.rr_s[:-1] + pace.rr_s[1:] - pace.usual_s[1:]) < pace.leeway_s[1:])
    is_weakest = (confidence[1:-1] < confidence[:-2]) & (confidence[1:-1] < confidence[2:])
    is_false = np.pad(splits_one & is_weakest & (confidence[1:-1] < DOUBTFUL_BELOW), 1)

    double = np.flatnonzero(may_change & (np.abs(pace.rr_s - 2 * pace.usual_s) < 2 * pace.leeway_s))
    nearest, distance_s = spans.nearest(faint[:, 0], beats_s[double] + pace.rr_s[double] / 2)
    found = nearest[distance_s < pace.leeway_s[double]]

    rows = np.column_stack([beats_s, confidence])
    kept, passed_over = (
        np.vstack([rows[~is_false], faint[found]]),
        np.vstack([np.delete(faint, found, 0), rows[is_false]]),
    )
    kept, passed_over = (peaks[np.argsort(peaks[:, 0])] for peaks in (kept, passed_over))
    return replace(
        analysis, beats_s=kept[:, 0].round(4), confidence=kept[:, 1].astype(confidence.dtype), near_misses=passed_over
    )


def regraded(analysis: Analysis) -> Analysis:
    """For the heart rate's sake. Unusable seconds with a plain rhythm become grade B, and their beats are believed.

    Noisy seconds in which that rhythm shows a beat to be missed or added become grade C. This comes after the classes
    and episodes, so no finding rests on the seconds that it wins back.
    """
    beats_s, noise_map = analysis.beats_s, analysis.noise_map
    if len(beats_s) <= _NEIGHBOURS:
        return analysis
    assert analysis.labels is not None
    assert analysis.episodes is not None
    pace, starts_s = _Pace(analysis), np.arange(len(noise_map.grade), dtype=float)

    def seconds_of(chosen: Bools) -> Bools:
        return spans.overlapping_in_order(starts_s, starts_s + 1, beats_s[spans.runs(chosen)])

    is_sinus = ~np.isin(analysis.labels, [LABELS.index(letter) for letter in "SVF"]) & ~spans.inside(
        beats_s, spans.merged(analysis.episodes[:, :2])
    )
    is_plain = pace.is_steady & is_sinus[:-1] & is_sinus[1:] & (pace.rr_s < _SHORTEST_PAUSE_S)
    low_s, high_s = (share * pace.usual_s for share in _ONE_BEAT)
    is_miscounted = is_plain & pace.is_noisy & ((pace.rr_s < low_s) | (pace.rr_s > high_s))
    is_plain &= _around(analysis.confidence[1:]) >= _LEAST_MEAN_CONFIDENCE

    runs = spans.runs(seconds_of(is_plain) & ~seconds_of(~is_plain) & (noise_map.score > 0))
    is_vouched = spans.inside_in_order(starts_s + 0.5, spans.lasting(runs, _SHORTEST_PLAIN_S))
    grade = np.where(is_vouched & (noise_map.grade == C), np.uint8(B), noise_map.grade)
    # Fibrillation has no beats to hide, and a long ventricular episode gives no heart rate.
    ventricular_s = analysis.episodes[analysis.episodes[:, 2] == VTVF, :2]
    gives_no_rate = spans.inside(starts_s + 0.5, spans.lasting(ventricular_s, BRIEF_RUN_S))
    is_lost = seconds_of(is_miscounted | _may_hide_a_beat(analysis, pace)) & (grade == B) & ~gives_no_rate
    grade[is_lost] = C
    score = np.where(is_lost, np.minimum(noise_map.score, np.float32(BEST_UNUSABLE_SCORE)), noise_map.score)

    is_raised = is_vouched.take(beats_s.astype(int), mode="clip") & (
        _around(analysis.confidence < DOUBTFUL_BELOW) > 0.4
    )
    confidence = np.where(is_raised, np.maximum(analysis.confidence, _BELIEVED), analysis.confidence)
    return replace(analysis, noise_map=NoiseMap(grade, score, noise_map.noise), confidence=confidence)
