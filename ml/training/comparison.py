"""Compare a newly trained model, the candidate, with its parent on material that neither has learned from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ml.signal.arrays import Floats

PIECE_S = 10
_RESAMPLES = 2000
_MOST_STRIPS = 12

Measure = Callable[[Floats], dict[str, Floats]]
"""From summed counts, along the last axis, to metrics. The first metric is the errors, where fewer is better."""


@dataclass(frozen=True)
class Piece:
    """A short stretch of held-out material. Confidence intervals come from drawing whole pieces."""

    counts: Floats
    """(parent or candidate, count)."""
    strip: dict[str, Any] = field(default_factory=dict)
    """Where the two models differ, what the run's page shows: at least `example` (an index), `start_s` and `end_s`."""


def compare(pieces: Sequence[Piece], measure: Measure) -> dict[str, Any]:
    """Each metric has [value, low, high] for `parent`, `candidate` and `change`, with 95 % intervals."""
    counts, n = np.stack([piece.counts for piece in pieces], axis=1).astype(float), len(pieces)
    draws = np.random.default_rng(0).multinomial(n, np.full(n, 1 / n), _RESAMPLES)
    values, resampled = measure(counts.sum(1)), measure(draws @ counts)
    metrics = {}
    for name, (before, after) in values.items():
        sides = {"parent": (before, resampled[name][0]), "candidate": (after, resampled[name][1])}
        sides["change"] = (after - before, resampled[name][1] - resampled[name][0])
        metrics[name] = {
            side: np.round([value, *np.quantile(many, [0.025, 0.975])], 2).tolist()
            for side, (value, many) in sides.items()
        }
    errors = next(iter(measure(counts).values()))
    differing = [i for i in np.argsort(-np.abs(errors[1] - errors[0]), kind="stable").tolist() if pieces[i].strip]
    # Where the candidate is worse is shown first, however few such pieces there are.
    shown = [i for i in differing if errors[1, i] > errors[0, i]][: _MOST_STRIPS // 2]
    shown += [i for i in differing if i not in shown][: _MOST_STRIPS - len(shown)]
    return {
        "metrics": metrics,
        "n_differing": len(differing),
        "strips": [pieces[i].strip | {"errors": errors[:, i].round(1).tolist()} for i in shown],
    }


def objections(checks: dict[str, bool]) -> list[str]:
    return [reason for reason, holds in checks.items() if holds]
