"""Reasons to believe the rhythm that the network proposes for a second, or not to."""

import numpy as np
from scipy import ndimage

from ml.domain.analysis import A, Analysis, C
from ml.domain.beats import among_doubtful
from ml.physiology.intervals import LONGEST_RR_S
from ml.pipeline.beat_checks import N, S
from ml.signal import spans
from ml.signal.arrays import Bools, Floats

SURE = 0.8
_VERY_SURE = 0.9
_SLOW_RR_S, _SLOW_BEATS, _EVEN = 0.6, 9, 1.5
_RHYTHM_BEATS, _SAME_INTERVAL = 41, 0.04
_MARCHING_BEATS = 4
_SLOWEST_MARCH_S = 2
_LATELY_S, _SOME_BEATS = 30, 6
_SUSTAINED_S = 60
_WALKING_ON_S = 10
"""Fibrillation stops the circulation, and no one stays on their feet for longer than this."""
_BEATS_BEFORE_A_RUN, _ABRUPT = 10, 0.88


def _seconds_in(stretches_s: Floats, n_seconds: int) -> Bools:
    return spans.inside_in_order(np.arange(n_seconds) + 0.5, spans.merged(stretches_s))


def usual_beats_march(analysis: Analysis, of_beats: Floats) -> Bools:
    """Per second: sure beats of the person's usual shape follow one another, which no ventricular rhythm allows."""
    beats_s = analysis.beats_s
    is_usual = (analysis.confidence >= SURE) & (of_beats[:, N] + of_beats[:, S] >= SURE)
    runs = spans.runs(is_usual[:-1] & is_usual[1:] & (np.diff(beats_s) < _SLOWEST_MARCH_S))
    return _seconds_in(beats_s[spans.lasting(runs, _MARCHING_BEATS - 1)], len(analysis.noise_map.grade))


def too_slow_for_a_tachycardia(analysis: Analysis) -> Bools:
    """Per second: very sure beats, of whatever shape, follow one another at under 100 bpm."""
    beats_s, n_seconds = analysis.beats_s, len(analysis.noise_map.grade)
    if len(beats_s) <= _SLOW_BEATS:
        return np.zeros(n_seconds, dtype=bool)
    rr_s = np.diff(beats_s)
    mean_rr_s, confidence = (
        ndimage.uniform_filter1d(values, _SLOW_BEATS, mode="reflect") for values in (rr_s, analysis.confidence[1:])
    )
    # One long gap must not pass for a slow rhythm, nor a fast run hide among slow beats.
    is_even = ndimage.maximum_filter1d(rr_s, _SLOW_BEATS) < _EVEN * ndimage.minimum_filter1d(rr_s, _SLOW_BEATS)
    is_slow = (mean_rr_s > _SLOW_RR_S) & (mean_rr_s < _SLOWEST_MARCH_S) & is_even & (confidence >= _VERY_SURE)
    return _seconds_in(beats_s[spans.runs(is_slow)], n_seconds)


def too_regular_for_fibrillation(beats_s: Floats, n_seconds: int) -> Bools:
    """Per second: most of the nearest intervals repeat the one before. Fibrillating atria draw each afresh."""
    if len(beats_s) < _RHYTHM_BEATS:
        return np.zeros(n_seconds, dtype=bool)
    repeats = np.abs(np.diff(np.log(np.diff(beats_s).clip(1e-3)))) < _SAME_INTERVAL
    share = ndimage.uniform_filter1d(repeats * 1.0, _RHYTHM_BEATS, mode="reflect")
    return np.interp(np.arange(n_seconds) + 0.5, beats_s[1:-1], share) > 0.5


def after_beats(analysis: Analysis, within_s: int = _LATELY_S, least: int = _SOME_BEATS) -> Bools:
    """Per second: the time up to it holds some beats in readable signal, so a heart was connected."""
    grades, beats_s = analysis.noise_map.grade, analysis.beats_s
    readable_s, ends_s = beats_s[grades.take(beats_s.astype(int), mode="clip") != C], np.arange(len(grades)) + 1
    return np.searchsorted(readable_s, ends_s) - np.searchsorted(readable_s, ends_s - within_s) >= least


def with_its_fading(is_ventricular: Bools, has_beats: Bools) -> Bools:
    """Sustained fibrillation does not stop by itself, but grows fine and looks like noise.

    So a long episode goes on until beats are back, though by half a minute at most.
    """
    found, runs = is_ventricular.copy(), spans.runs(is_ventricular)
    for end in spans.lasting(runs, _SUSTAINED_S)[:, 1]:
        found[end : end + _LATELY_S] |= ~np.logical_or.accumulate(has_beats[end : end + _LATELY_S])
    return found


def unreadable(analysis: Analysis, is_suspect: Bools) -> Bools:
    """Per second: it lies in a long stretch with no sure beats, for which artefact is the likely cause.

    Such a stretch stays usable, and so asks for a clinician, if it follows beats and is either clean, as a pause is,
    or `is_suspect` of fibrillation.
    """
    grades, follows_beats = analysis.noise_map.grade, after_beats(analysis)
    marks_s = np.concatenate([[0], analysis.beats_s[~among_doubtful(analysis.confidence)], [len(grades)]])
    found = np.zeros(len(grades), dtype=bool)
    for i in np.flatnonzero(np.diff(marks_s) > LONGEST_RR_S):
        start, end = int(np.ceil(marks_s[i])), int(marks_s[i + 1])
        is_telling = (grades[start:end] == A).mean() > 0.5 or is_suspect[start:end].mean() > 0.5
        found[start:end] = not (follows_beats[start] and is_telling)
    return found


def walks_on(is_walking: Bools) -> Bools:
    """Per second: the wearer walks, and still does a while later. The recording's end counts as walking on."""
    ahead = np.append(is_walking, np.full(_WALKING_ON_S, is_walking[-1]))
    return ndimage.maximum_filter1d(is_walking, 5) & (ndimage.uniform_filter1d(ahead * 1.0, 5)[_WALKING_ON_S:] > 0.5)


def ventricular_runs(beats_s: Floats, chances: Floats, readable: Bools, sure: float = SURE) -> Floats:
    """Per second: the least chance among three ventricular beats in a row at over 100 bpm, in readable signal.

    That is the definition of a tachycardia, and the shortest ones are over before the rhythm model is sure. One sets
    in abruptly: a run that keeps the pace of the beats before it is a change of shape, from noise or posture.
    """
    found, runs = np.zeros(len(readable)), spans.runs(chances >= 0.5)
    for first, end in runs[(np.diff(runs).ravel() >= 3) & (runs[:, 0] > 1)].tolist():
        before_s = np.quantile(np.diff(beats_s[max(0, first - _BEATS_BEFORE_A_RUN) : first]), 0.6)
        for i in range(first, end - 2):
            seconds, least = slice(int(beats_s[i]), int(beats_s[i + 2]) + 1), chances[i : i + 3].min()
            rr_s = (beats_s[i + 2] - beats_s[i]) / 2
            if least >= sure and rr_s < min(0.6, _ABRUPT * before_s) and readable[seconds].all():
                found[seconds] = np.maximum(found[seconds], least)
    return found
