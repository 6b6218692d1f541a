"""The second pass over an ECG: a class for each of the front end's beats, and the episodes of arrhythmia."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ml.analysis import Analysis, C
from ml.arrays import Bools, Floats
from ml.episodes import AFIB, AFL, VTVF
from ml.findings import LABELS
from ml.hub.sequence_model import SequenceModel
from ml.signal import spans
from ml.tasks import beat_classes, rhythm, rhythm_episodes
from ml.tasks.scan import Progress, chunk_per_core
from ml.tasks.strip import Strip

_CHUNK_S, MARGIN_S = 240, 20
"""The person's usual beat is found anew in each chunk, so it follows a change of posture."""


def chunks(duration_s: float) -> Iterator[tuple[int, int]]:
    """Of about equal length, so that the last is not too short to know the usual beat."""
    n_seconds = max(1, int(np.ceil(duration_s - 1e-6)))
    edges = np.linspace(0, n_seconds, max(1, round(n_seconds / _CHUNK_S)) + 1).astype(int).tolist()
    return pairwise(edges)


def chances_of(
    samples: Floats,
    rate_hz: float,
    analysis: Analysis,
    beat_model: SequenceModel,
    rhythm_model: SequenceModel,
    progress: Progress | None = None,
) -> tuple[Floats, Floats, Bools]:
    """(beat, class) and (second, rhythm) chances, and the seconds that hold no signal."""
    stretches = list(chunks(analysis.duration_s))

    def chunk(number: int) -> tuple[Floats, Floats, Bools]:
        start, end = stretches[number]
        first, last = max(0, start - MARGIN_S), end + MARGIN_S
        a, b, c, d = np.searchsorted(analysis.beats_s, [first, start, end, last])
        raw = samples[round(first * rate_hz) : round(last * rate_hz)]
        strip = Strip.of(raw, rate_hz, analysis.beats_s[a:d] - first, analysis.confidence[a:d])
        of_beats = beat_model.chances(beat_classes.inputs(strip)) if d > a else np.empty((0, len(LABELS)))
        seconds = np.arange(start, end) - first
        of_seconds = rhythm_model.chances(rhythm.inputs(strip)).take(seconds, axis=0, mode="clip")
        return of_beats[b - a : c - a], of_seconds, spans.inside(seconds + 0.5, strip.dead_s)

    parts = []
    with chunk_per_core(len(stretches)) as each_of:
        for part in each_of(chunk, range(len(stretches))):
            parts.append(part)
            if progress:
                progress(len(parts) / len(stretches))
    of_beats, of_seconds, dead = (np.concatenate(each) for each in zip(*parts, strict=True))
    return of_beats, of_seconds, dead


def classified(
    samples: Floats,
    rate_hz: float,
    analysis: Analysis,
    beat_model: SequenceModel,
    rhythm_model: SequenceModel,
    progress: Progress | None = None,
) -> Analysis:
    of_beats, of_seconds, dead = chances_of(samples, rate_hz, analysis, beat_model, rhythm_model, progress)
    unusable, thresholds = analysis.noise_map.grade == C, rhythm_model.contract.thresholds
    runs = rhythm_episodes.ventricular_runs(analysis.beats_s, of_beats[:, LABELS.index("V")], ~unusable)
    ended = rhythm_episodes.no_fibrillation(analysis.beats_s, analysis.confidence, unusable, dead)
    episodes = rhythm_episodes.decode(
        of_seconds * ~dead[:, None], runs, thresholds, unusable, ended, analysis.duration_s
    )

    def during(*outputs: int) -> Bools:
        return spans.inside_in_order(analysis.beats_s, episodes[np.isin(episodes[:, 2], outputs), :2])

    normal, supraventricular, unclassifiable = (LABELS.index(letter) for letter in "NSQ")
    # Fibrillating atria conduct at any time, so no beat of theirs is early.
    is_atrial = during(AFIB, AFL)
    of_beats[is_atrial, normal] += of_beats[is_atrial, supraventricular]
    of_beats[is_atrial, supraventricular] = 0
    labels, certainty = of_beats.argmax(1).astype(np.uint8), of_beats.max(1).astype(np.float32)
    in_noise = spans.inside_in_order(analysis.beats_s, spans.runs(unusable)) & ~during(VTVF)
    labels[in_noise & (labels != normal)] = unclassifiable
    return replace(analysis, labels=labels, label_confidence=certainty, episodes=episodes)
