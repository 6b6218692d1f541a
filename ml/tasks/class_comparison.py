"""Set a fine-tuned beat, rhythm or 12-lead model beside its parent, on answers that neither has learned from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ml.arrays import Bools, Floats
from ml.datasets.examples import UNKNOWN, Example
from ml.errors import InputError
from ml.hub.description import TWELVE_LEAD
from ml.hub.sequence_model import SequenceModel
from ml.tasks.comparison import PIECE_S, side_by_side, strips_to_show
from ml.training.lessons import simulated_examples

_SIMULATED_CLIPS = 40
_SIMULATED_MARGIN = 1.5
"""In points: how far the share of right answers on simulated rhythms may fall before a candidate counts as worse."""


@dataclass(frozen=True)
class _Piece:
    example: int
    start_s: float
    times_s: Floats
    known: Bools
    answers: Bools
    """(reviewed, parent or candidate; row; output)."""

    @property
    def tally(self) -> Floats:
        """For each model: the rows in error, then each output's hits, then its mistakes."""
        true, said = self.answers[0] & self.known, self.answers[1:] & self.known
        wrong = said != true
        return np.hstack([wrong.any(2).sum(1, keepdims=True), (said & true).sum(1), wrong.sum(1)]).astype(float)


def _answers(model: SequenceModel, example: Example) -> tuple[Bools, Bools, Bools]:
    """(row, output) each: what is known, what is true, and what the model says."""
    chances, y = np.atleast_2d(model.chances(example.x)), example.y
    if model.contract.kind == "multi-class":
        classes = np.arange(chances.shape[1])
        return np.broadcast_to(y != UNKNOWN, chances.shape), y == classes, chances.argmax(1)[:, None] == classes
    return y != UNKNOWN, y == 1, chances >= np.array(model.contract.thresholds)


def simulated_accuracy(model: SequenceModel, examples: list[Example]) -> float:
    """A check on forgetting."""
    known, true, said = (np.vstack(each) for each in zip(*(_answers(model, e) for e in examples), strict=True))
    return round(100 * float(((said == true) | ~known).all(1)[known.any(1)].mean()), 2)


def compare(
    parent: SequenceModel, candidate: SequenceModel, examples: Sequence[Example], times_s: Sequence[Floats]
) -> dict[str, Any]:
    """Shaped as `comparison.compare`. `times_s` has the time of each example's rows."""
    purpose, names, pieces = parent.contract.purpose or "", parent.contract.outputs, []
    for number, (example, at_s) in enumerate(zip(examples, times_s, strict=True)):
        known, true, before = _answers(parent, example)
        answers, tiles = np.stack([true, before, _answers(candidate, example)[2]]), at_s[: len(known)] // PIECE_S
        for tile in np.unique(tiles[known.any(1)]).tolist():
            rows = np.flatnonzero((tiles == tile) & known.any(1))
            pieces.append(_Piece(number, tile * PIECE_S, at_s[rows], known[rows], answers[:, rows]))
    if not pieces:
        raise InputError("The held-out material holds nothing to test this model on. Review more, or another part.")
    tallies = np.stack([piece.tally for piece in pieces], axis=1)
    occurs = tallies.sum((0, 1))[1:].reshape(2, -1).sum(0) > 0

    def measure(sums: Floats) -> dict[str, Floats]:
        hits, mistakes = np.split(sums[..., 1:], 2, axis=-1)
        f1 = 100 - 100 * mistakes / np.maximum(2 * hits + mistakes, 1)
        return {"errors": sums[..., 0]} | {f"f1_{name}": f1[..., i] for i, name in enumerate(names) if occurs[i]}

    metrics, rehearsed = side_by_side(tallies, measure), None
    worse = ["It makes more errors on the held-out material."] * (metrics["errors"]["change"][0] > 0)
    if "f1_VTVF" in metrics and (found := tallies[:, :, 1 + names.index("VTVF")].sum(1))[1] < 0.95 * found[0]:
        worse.append("It finds less of the ventricular tachycardia or fibrillation.")
    if purpose != TWELVE_LEAD:
        fixed = simulated_examples(purpose, _SIMULATED_CLIPS, [2**32, 1])
        rehearsed = {"parent": simulated_accuracy(parent, fixed), "candidate": simulated_accuracy(candidate, fixed)}
        if rehearsed["candidate"] < rehearsed["parent"] - _SIMULATED_MARGIN:
            worse.append("It has lost accuracy on simulated rhythms.")
    differs = np.array([((each.answers[1] != each.answers[2]) & each.known).any() for each in pieces])
    return {
        "n_answers": sum(len(piece.times_s) for piece in pieces),
        "metrics": metrics,
        "simulated_accuracy": rehearsed,
        "worse": worse,
        "n_differing": int(differs.sum()),
        "strips": [_strip(pieces[i], names) for i in strips_to_show(tallies[..., 0], differs)],
    }


def _strip(piece: _Piece, names: list[str]) -> dict[str, Any]:
    said = [["+".join(np.array(names)[row]) or "–" for row in answers & piece.known] for answers in piece.answers]
    return {
        "clip": piece.example,
        "start_s": piece.start_s,
        "end_s": piece.start_s + PIECE_S,
        "time_s": piece.times_s.round(4).tolist(),
        "labels": dict(zip(("reviewed", "parent", "candidate"), said, strict=True)),
        "errors": piece.tally[:, 0].astype(int).tolist(),
    }
