"""Set a candidate beside its parent on spans that neither has learned from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ml import pipeline
from ml.analysis import Analysis
from ml.arrays import Bools, Floats
from ml.datasets.labelled import LabelledClip
from ml.hub.bundle import Model
from ml.signal import spans
from ml.signal.conditioning import RATE_HZ
from ml.tasks.scoring import Counts, beat_errors, count_beats
from ml.training.rehearsal import simulated_clip

PIECE_S = 10
_RESAMPLES = 2000
_SIMULATED_CLIPS = 90
_MOST_STRIPS = 12
_GRADE_MARGIN, _SIMULATED_MARGIN = 15, 0.5
"""In points: how far agreement on grades, and F1 on simulated signal, may fall before a candidate counts as worse."""
_HITS, _FALSE, _MISSED, _SAME_GRADE, _SAME_TYPES, _SECONDS = range(6)


@dataclass(frozen=True)
class _Piece:
    clip: int
    start_s: float
    end_s: float


def _pieces(clips: Sequence[LabelledClip]) -> list[_Piece]:
    return [
        _Piece(index, at_s, min(at_s + PIECE_S, end_s))
        for index, clip in enumerate(clips)
        for start_s, end_s in clip.reviewed_s.tolist()
        for at_s in np.arange(start_s, end_s, PIECE_S).tolist()
    ]


def _tally(clips: Sequence[LabelledClip], found: Sequence[Analysis], pieces: list[_Piece]) -> Floats:
    """A row of counts for each piece. Beats are matched over the whole clip, so that no edge splits a pair."""
    errors = [beat_errors(analysis.beats_s, clip.beats_s) for clip, analysis in zip(clips, found, strict=True)]
    rows = []
    for piece in pieces:
        clip, noise_map = clips[piece.clip], found[piece.clip].noise_map
        scored_s = spans.common(clip.beats_known_s, np.array([[piece.start_s, piece.end_s]]))
        true, false, missed = (spans.inside(times_s, scored_s).sum() for times_s in (clip.beats_s, *errors[piece.clip]))
        seconds = slice(int(np.ceil(piece.start_s - 0.5)), int(np.ceil(piece.end_s - 0.5)))
        same_types = ((noise_map.noise[seconds] >= 0.5) == clip.noise[seconds]).mean(1)
        rows.append(
            [
                true - missed,
                false,
                missed,
                (noise_map.grade[seconds] == clip.grade[seconds]).sum(),
                same_types.sum(),
                len(same_types),
            ]
        )
    return np.array(rows, dtype=float)


def _metrics(sums: Floats) -> dict[str, Floats]:
    hits, false, missed, seconds = (sums[..., column] for column in (_HITS, _FALSE, _MISSED, _SECONDS))
    return {
        "beat_errors": false + missed,
        "beat_f1": 100 - 100 * (false + missed) / np.maximum(2 * hits + false + missed, 1),
        "sensitivity": 100 - 100 * missed / np.maximum(hits + missed, 1),
        "precision": 100 - 100 * false / np.maximum(hits + false, 1),
        "grade_agreement": 100 * sums[..., _SAME_GRADE] / np.maximum(seconds, 1),
        "noise_type_agreement": 100 * sums[..., _SAME_TYPES] / np.maximum(seconds, 1),
    }


def simulated_f1(model: Model) -> float:
    """Beat F1 on half an hour of fixed simulated ECG, which no run rehearses: a check on forgetting."""
    rng = np.random.default_rng([2**32, 1])
    clips = [simulated_clip(rng, 20 * RATE_HZ, may_lack_heart=False) for _ in range(_SIMULATED_CLIPS)]
    return Counts.pooled(
        count_beats(pipeline.analyse(x, RATE_HZ, model)[0].beats_s, beats_s, 20) for x, beats_s in clips
    ).f1


def side_by_side(tallies: Floats, measure: Callable[[Floats], dict[str, Floats]]) -> dict[str, dict[str, list[float]]]:
    """From (model, piece, count). Each metric is [value, low, high]: 95 % intervals, from the same pieces for both."""
    n = tallies.shape[1]
    draws = np.random.default_rng(0).multinomial(n, np.full(n, 1 / n), _RESAMPLES)
    values, resampled = measure(tallies.sum(1)), measure(draws @ tallies)
    metrics = {}
    for name, (before, after) in values.items():
        sides = {"parent": (before, resampled[name][0]), "candidate": (after, resampled[name][1])}
        sides["change"] = (after - before, resampled[name][1] - resampled[name][0])
        metrics[name] = {
            side: np.round([value, *np.quantile(many, [0.025, 0.975])], 2).tolist()
            for side, (value, many) in sides.items()
        }
    return metrics


def strips_to_show(errors: Floats, differs: Bools) -> list[int]:
    """Where the candidate is worse is shown first, however few such pieces there are."""
    differing = [i for i in np.argsort(-np.abs(errors[1] - errors[0]), kind="stable").tolist() if differs[i]]
    shown = [i for i in differing if errors[1, i] > errors[0, i]][: _MOST_STRIPS // 2]
    return shown + [i for i in differing if i not in shown][: _MOST_STRIPS - len(shown)]


def compare(parent: Model, candidate: Model, clips: Sequence[LabelledClip]) -> dict[str, Any]:
    pieces = _pieces(clips)
    found = [
        [pipeline.analyse(clip.samples, clip.rate_hz, model)[0] for clip in clips] for model in (parent, candidate)
    ]
    tallies = np.stack([_tally(clips, each, pieces) for each in found])
    metrics = side_by_side(tallies, _metrics)
    rehearsed = [round(simulated_f1(model), 2) for model in (parent, candidate)]
    # A grade that a reviewer left alone is the parent's own, and rightly changes once the beats there can be read.
    reads_better = metrics["beat_errors"]["change"][2] < 0
    checks = {
        "It makes more beat errors on the held-out spans.": metrics["beat_errors"]["change"][0] > 0,
        "It agrees much less with the reviewed grades.": metrics["grade_agreement"]["change"][0] < -_GRADE_MARGIN
        and not reads_better,
        "It has lost accuracy on simulated ECG.": rehearsed[1] < rehearsed[0] - _SIMULATED_MARGIN,
    }
    errors = tallies[..., _FALSE] + tallies[..., _MISSED]
    differs = (tallies[0, :, :3] != tallies[1, :, :3]).any(1)
    return {
        "seconds": round(sum(piece.end_s - piece.start_s for piece in pieces), 1),
        "n_beats": int(tallies[0, :, [_HITS, _MISSED]].sum()),
        "metrics": metrics,
        "simulated_f1": dict(zip(("parent", "candidate"), rehearsed, strict=True)),
        "worse": [reason for reason, is_so in checks.items() if is_so],
        "n_differing": int(differs.sum()),
        "strips": [_strip(pieces[i], clips, found, errors[:, i]) for i in strips_to_show(errors, differs)],
    }


def _strip(piece: _Piece, clips: Sequence[LabelledClip], found: list[list[Analysis]], errors: Floats) -> dict[str, Any]:
    series = {
        "reviewed": clips[piece.clip].beats_s,
        "parent": found[0][piece.clip].beats_s,
        "candidate": found[1][piece.clip].beats_s,
    }
    beats_s = {
        name: times_s[(times_s >= piece.start_s) & (times_s < piece.end_s)].tolist() for name, times_s in series.items()
    }
    return {
        "clip": piece.clip,
        "start_s": piece.start_s,
        "end_s": piece.end_s,
        "beats_s": beats_s,
        "errors": errors.astype(int).tolist(),
    }
