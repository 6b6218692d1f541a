"""Grade each second, in the context of its own recording."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
import torch
from scipy import ndimage

from ml.domain.analysis import NOISE_TYPES, A, B, C, NoiseMap
from ml.domain.beats import among_doubtful
from ml.models.front_end.scan import Scan
from ml.nets.front_end import N_FEATURES, ContextHead
from ml.signal import spans
from ml.signal.arrays import Bools, Floats

DISTORTING_HEIGHT = 0.3
HALF_SCORE_HEIGHT = 0.6
"""Both in heights of the QRS complex."""

_TYPICAL_OF_BEATS = 301
_SHORTEST_USABLE_S = 4
BEST_UNUSABLE_SCORE = 0.25
_SHORTEST_GLIMPSE_S = 15
_BEATLESS_S = 3
_BLOCK_S = 8192
_SLOWEST_FIBRILLATION_HZ = 3


def _smoothed(x: Floats, seconds: int) -> Floats:
    return np.asarray(ndimage.uniform_filter1d(x.astype(float), seconds, mode="nearest"))


def features(found: Scan) -> Floats:
    """(second, feature). Sizes are set against the recording's typical beat, so none depends on gain or rhythm."""
    seconds, beats = found.seconds, found.beats
    centres_s = np.arange(len(seconds["heart"])) + 0.5
    sure = beats["confidence"] >= min(0.8, float(np.median(beats["confidence"]))) if len(beats["time_s"]) else None

    def from_beats(values: Floats, chosen: Bools | slice = slice(None)) -> Floats:
        return np.interp(centres_s, beats["time_s"][chosen], values)

    if sure is None:
        typical = height = np.full_like(centres_s, np.median(seconds["range"]))
        confidence = match = near_beat = np.zeros_like(centres_s)
    else:
        typical = from_beats(ndimage.median_filter(beats["height"][sure], _TYPICAL_OF_BEATS, mode="reflect"), sure)
        height, confidence, match = (from_beats(beats[name]) for name in ("height", "confidence", "match"))
        near_beat = spans.overlapping(centres_s - 2, centres_s + 2, np.column_stack([beats["time_s"]] * 2)) * 1.0

    def relative(size: Floats, floor: float) -> Floats:
        return np.log(np.minimum(size / np.maximum(typical, 1e-30), 100) + floor)

    own = [
        seconds["level"],
        seconds["peak_level"],
        np.log(1.01 - seconds["heart"]),
        np.log(seconds["doubt"] + 1e-3),
        np.log(1.02 - confidence),
        np.log(1.005 - match),
        near_beat,
        np.minimum(seconds["clipped"] // 0.05, 4),
        relative(seconds["removed"], 0.03),
        relative(seconds["range"], 0.1),
        relative(seconds["drift"], 0.1),
        np.abs(relative(height, 0.05)),
        *(seconds[kind] for kind in NOISE_TYPES),
    ]
    table = np.empty((len(centres_s), N_FEATURES), dtype=np.float32)
    # One at a time: over days, the columns together would set the peak of the whole analysis's memory.
    for column, values in zip(table.T, chain(own, (_smoothed(x, n) for n in (3, 9) for x in own)), strict=True):
        column[:] = values
    return table


def _heartless(found: Scan) -> Bools:
    """Per second: the network sees no heart's signal.

    A faint one in the midst of none does not count. Dead seconds have no say about their neighbours.
    """
    alive = ~_dead(found)
    around, widely = (
        _smoothed(found.seconds["heart"] * alive, width) / (_smoothed(alive * 1.0, width) + 1e-6) for width in (3, 11)
    )
    return np.asarray((around < 0.5) | ((widely < 0.5) & (around < 0.9)))


def _dead(found: Scan) -> Bools:
    starts_s = np.arange(len(found.seconds["heart"]))
    return spans.overlapping(starts_s + 1e-3, starts_s + 1 - 1e-3, found.dead_s)


def _slow_swings(found: Scan) -> Bools:
    """Per second: it lies in a stretch with no beat that is neither a quiet pause nor fast enough for fibrillation."""
    seconds, n = found.seconds, len(found.seconds["heart"])
    marks_s = np.concatenate([[0], found.beats["time_s"], [n]])
    heights = np.concatenate([found.beats["height"], [0]])
    swings = np.zeros(n, dtype=bool)
    for i in np.flatnonzero(np.diff(marks_s) > _BEATLESS_S):
        within = slice(int(marks_s[i]) + 1, int(marks_s[i + 1]))
        is_pause = np.median(seconds["range"][within]) < 0.5 * np.median(heights[max(0, i - 5) : i + 5])
        if not is_pause and np.median(seconds["pace_hz"][within]) < _SLOWEST_FIBRILLATION_HZ:
            swings[within] = True
    return swings


def _mostly_doubtful(found: Scan) -> Bools:
    """Per second: most of the nearest beats are doubtful."""
    times_s, centres_s = found.beats["time_s"], np.arange(len(found.seconds["heart"])) + 0.5
    if not len(times_s):
        return np.zeros(len(centres_s), dtype=bool)
    nearest, distance_s = spans.nearest(times_s, centres_s)
    return among_doubtful(found.beats["confidence"])[nearest] & (distance_s < 1)


def grade(
    head: ContextHead, found: Scan, unreliable_threshold: float, noise_thresholds: Sequence[float]
) -> tuple[NoiseMap, Bools]:
    """The noise map, and the seconds in which whatever looks like a beat is none."""
    with torch.inference_mode():
        chances = torch.cat([head(x) for x in torch.from_numpy(features(found)).split(_BLOCK_S)]).sigmoid().numpy()
    distorted, disturbed, unreliable = chances.T
    heartless, dead = _heartless(found), _dead(found)
    unusable = (
        heartless
        | dead
        | _slow_swings(found)
        | (_mostly_doubtful(found) & (distorted >= 0.5))
        | (unreliable > unreliable_threshold)
    )
    # A few passable seconds between unusable ones are more often luck than signal.
    for start, end in spans.runs(~unusable):
        if end - start < min(_SHORTEST_USABLE_S, len(unusable)):
            unusable[start:end] = True
    # Nor is a short glimpse of a heart to be believed, if none of it is usable.
    for start, end in spans.runs(~heartless):
        if end - start < min(_SHORTEST_GLIMPSE_S, len(heartless)) and unusable[start:end].all():
            heartless[start:end] = True
    void = heartless | dead
    grades = np.where(unusable, C, np.where(distorted < 0.5, A, B)).astype(np.uint8)
    score = np.minimum((1 - disturbed) * (1 - unreliable), np.where(unusable, BEST_UNUSABLE_SCORE, 1))
    score = np.where(void, 0, np.maximum(score, 1e-4)).astype(np.float32)
    noise = np.column_stack([found.seconds[kind] for kind in NOISE_TYPES])
    odds = np.array([(1 - threshold) / threshold for threshold in noise_thresholds], dtype=np.float32)
    noise = noise * odds / (1 + noise * (odds - 1))  # moves each threshold to an even chance
    noise[void] = 0  # the types describe noise on a heart's signal, and are not learned without one
    return NoiseMap(grades, score, noise), heartless
