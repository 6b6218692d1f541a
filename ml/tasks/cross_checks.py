"""Weigh what the networks propose against each other, against movement, and against what is likely in healthy people.

A network judges a few seconds on their own. Each function here is one reason to believe it, or not to.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ml.analysis import A, Analysis, C, NoiseMap
from ml.arrays import Bools, Floats, Ints
from ml.episodes import AFIB, AFL, BRIEF_RUN_S, OTHER, VTVF
from ml.findings import LABELS, among_doubtful
from ml.physiology.intervals import LONGEST_RR_S
from ml.physiology.sinus import Rhythm
from ml.signal import spans
from ml.tasks import rhythm_episodes
from ml.tasks.beats import on_time
from ml.tasks.proposals import Proposals
from ml.tasks.quality import BEST_UNUSABLE_SCORE

N, S, V, F, Q = range(len(LABELS))
_SURE = 0.8
_VERY_SURE = 0.9
_SLOW_RR_S, _SLOW_BEATS, _EVEN = 0.6, 9, 1.5
_RHYTHM_BEATS, _SAME_INTERVAL = 41, 0.04
_MARCHING_BEATS = 4
_SLOWEST_MARCH_S = 2
_LATELY_S, _SOME_BEATS = 30, 6
_JUST_NOW_S = 10
_SUSTAINED_S = 60
_WALKING_ON_S = 10
"""Fibrillation stops the circulation, and no one stays on their feet for longer than this."""
_BEATS_BEFORE_A_RUN, _ABRUPT = 10, 0.88
_BEATS_OF_A_RHYTHM, _HINT = 12, 0.1
_LIKELY_AGAIN = 0.4
_NEIGHBOURS = 2001
_AS_SOON = 1.08
_BURDENS = (0.001, 0.02)
"""Shares of the beats. Up to the first a person is taken for healthy, and from the second for one with ectopy."""
_LOWEST_THRESHOLD = 0.45
_LIKELY_FUSION = 0.2


def _seconds_in(stretches_s: Floats, n_seconds: int) -> Bools:
    return spans.inside_in_order(np.arange(n_seconds) + 0.5, spans.merged(stretches_s))


def usual_beats_march(analysis: Analysis, of_beats: Floats) -> Bools:
    """Per second: sure beats of the person's usual shape follow one another, which no ventricular rhythm allows."""
    beats_s = analysis.beats_s
    is_usual = (analysis.confidence >= _SURE) & (of_beats[:, N] + of_beats[:, S] >= _SURE)
    runs = spans.runs(is_usual[:-1] & is_usual[1:] & (np.diff(beats_s) < _SLOWEST_MARCH_S))
    return _seconds_in(beats_s[runs[np.diff(runs).ravel() >= _MARCHING_BEATS - 1]], len(analysis.noise_map.grade))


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


def _follows_beats(analysis: Analysis, within_s: int = _LATELY_S, least: int = _SOME_BEATS) -> Bools:
    """Per second: the time up to it holds some beats in readable signal, so a heart was connected."""
    grades, beats_s = analysis.noise_map.grade, analysis.beats_s
    readable_s, ends_s = beats_s[grades.take(beats_s.astype(int), mode="clip") != C], np.arange(len(grades)) + 1
    return np.searchsorted(readable_s, ends_s) - np.searchsorted(readable_s, ends_s - within_s) >= least


def _with_its_fading(is_ventricular: Bools, has_beats: Bools) -> Bools:
    """Sustained fibrillation does not stop by itself, but grows fine and looks like noise.

    So a long episode goes on until beats are back, though by half a minute at most.
    """
    found, runs = is_ventricular.copy(), spans.runs(is_ventricular)
    for end in runs[np.diff(runs).ravel() >= _SUSTAINED_S, 1]:
        found[end : end + _LATELY_S] |= ~np.logical_or.accumulate(has_beats[end : end + _LATELY_S])
    return found


def unreadable(analysis: Analysis, is_suspect: Bools) -> Bools:
    """Per second: it lies in a long stretch with no sure beats, for which artefact is the likely cause.

    Such a stretch stays usable, and so asks for a clinician, if it follows beats and is either clean, as a pause is,
    or `is_suspect` of fibrillation.
    """
    grades, follows_beats = analysis.noise_map.grade, _follows_beats(analysis)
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


def ventricular_runs(beats_s: Floats, chances: Floats, readable: Bools, sure: float = _SURE) -> Floats:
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


def _in_a_rhythm_unseen(labels: Ints, of_rhythm: Floats) -> Bools:
    """Per beat: it is one of many ventricular beats in a row, where the rhythm model sees no rhythm of such beats."""
    found, runs = np.zeros(len(labels), dtype=bool), spans.runs(labels == V)
    for first, end in runs[np.diff(runs).ravel() >= _BEATS_OF_A_RHYTHM]:
        found[first:end] = of_rhythm[first:end].mean() < _HINT
    return found


def _sets_in_suddenly(beats_s: Floats, is_said: Bools) -> Bools:
    """Per beat: said to be early, it or the row of such beats before it came sooner than breathing explains."""
    if len(beats_s) < 4 or not is_said.any():
        return is_said
    places, is_sudden = np.arange(len(beats_s)), np.append(False, Rhythm(np.diff(beats_s)).sudden)
    last_sudden, last_other = (np.maximum.accumulate(np.where(each, places, -1)) for each in (is_sudden, ~is_said))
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
            labels[_rest_of_the_runs(beats_s, labels, (of_beats[:, S] >= _HINT) & (burden >= _BURDENS[1]))] = S
    return labels


def _as_unusable(noise_map: NoiseMap, seconds: Bools) -> NoiseMap:
    score = np.where(seconds, np.minimum(noise_map.score, np.float32(BEST_UNUSABLE_SCORE)), noise_map.score)
    return NoiseMap(np.where(seconds, np.uint8(C), noise_map.grade), score, noise_map.noise)


def checked(
    proposals: Proposals, beat_thresholds: Sequence[float], rhythm_thresholds: Sequence[float], is_walking: Bools
) -> Analysis:
    """The analysis with its beats' classes and its episodes."""
    analysis, of_beats = proposals.analysis, proposals.of_beats.copy()
    beats_s, noise_map = analysis.beats_s, analysis.noise_map
    of_seconds = proposals.of_seconds * ~proposals.dead[:, None]

    is_marching, is_on_foot = usual_beats_march(analysis, of_beats), walks_on(is_walking)
    # What looks like fibrillation in someone who walks on, with no beats to be seen, is artefact.
    is_artefact = is_on_foot & ~is_marching & (of_seconds[:, VTVF] >= rhythm_thresholds[VTVF])
    of_seconds[is_marching | too_slow_for_a_tachycardia(analysis), VTVF] = 0
    of_rhythm = of_seconds[:, [VTVF, OTHER]].sum(1).take(beats_s.astype(int), mode="clip")
    of_seconds[is_on_foot, VTVF] = 0
    of_seconds[too_regular_for_fibrillation(beats_s, len(of_seconds)), AFIB] = 0
    # A brief run of clear ventricular beats need not stop anyone, so walking only raises the grade that it needs.
    is_readable = np.where(is_on_foot, (noise_map.grade == A) & ~is_artefact, noise_map.grade != C)
    # The front end can take fibrillation for a loose lead, so its word does not count just after the last beats.
    shows_a_heart = (noise_map.score > 0) | _follows_beats(analysis, _JUST_NOW_S, 1)
    is_ventricular = rhythm_episodes.ventricular(
        of_seconds[:, VTVF], rhythm_thresholds[VTVF], shows_a_heart, _follows_beats(analysis)
    )
    is_ventricular = _with_its_fading(is_ventricular, _follows_beats(analysis, 2, 2) | proposals.dead | is_on_foot)
    # Someone with one long episode is no healthy person, and less is asked of their brief ones.
    has_had_one = bool((np.diff(spans.runs(is_ventricular)) >= BRIEF_RUN_S).any())
    runs = ventricular_runs(
        beats_s, of_beats[:, V] * (analysis.confidence >= 0.5), is_readable, 0.5 if has_had_one else _SURE
    )
    if has_had_one:
        is_ventricular |= (of_seconds[:, VTVF] >= _LIKELY_AGAIN) & (noise_map.score > 0) & _follows_beats(analysis)
    is_artefact |= unreadable(analysis, of_seconds[:, VTVF] >= _HINT) & ~is_ventricular
    of_seconds[:, VTVF] = np.maximum(of_seconds[:, VTVF], runs)
    noise_map = _as_unusable(noise_map, is_artefact)
    unusable = noise_map.grade == C
    episodes = rhythm_episodes.decode(
        of_seconds, rhythm_thresholds, is_ventricular | (runs > 0), unusable, analysis.duration_s
    )

    def during(*outputs: int) -> Bools:
        return spans.inside_in_order(beats_s, episodes[np.isin(episodes[:, 2], outputs), :2])

    # Fibrillating atria conduct at any time, so no beat of theirs is early.
    is_atrial = during(AFIB, AFL)
    of_beats[is_atrial, N] += of_beats[is_atrial, S]
    of_beats[is_atrial, S] = 0
    grades = noise_map.grade.take(beats_s.astype(int), mode="clip")
    labels = np.where(during(VTVF), of_beats.argmax(1), likely_classes(beats_s, of_beats, grades == A, beat_thresholds))
    # Noise changes the shape of a beat, but does not make it early.
    is_doubtful = (grades == C) | ((grades != A) & on_time(beats_s))
    labels[(is_doubtful | _in_a_rhythm_unseen(labels, of_rhythm)) & ~during(VTVF) & (labels != N)] = Q
    certainty = np.take_along_axis(of_beats, labels[:, None], axis=1)[:, 0].astype(np.float32)
    return replace(
        analysis, noise_map=noise_map, labels=labels.astype(np.uint8), label_confidence=certainty, episodes=episodes
    )
