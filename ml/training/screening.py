"""Yes-or-no labels: calibrated probabilities, a threshold for each, and how well they tell the two apart."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import optimize, special, stats

from ml.signal.arrays import Bools, Floats
from ml.training.examples import UNKNOWN


def known_columns(values: Floats, targets: Floats) -> Iterator[tuple[Floats, Bools]]:
    """Of each label, the values and the truths in the rows where it is known."""
    for column, truths in zip(values.T, targets.T, strict=True):
        yield column[truths != UNKNOWN], truths[truths != UNKNOWN] >= 0.5


def platt(logits: Floats, true: Bools) -> tuple[float, float]:
    """The slope and offset that turn logits into probabilities (Platt 1999, with its softened targets)."""
    if true.all() or not true.any():
        return 1.0, 0.0
    soft = np.where(true, (true.sum() + 1) / (true.sum() + 2), 1 / ((~true).sum() + 2))

    def loss(line: Floats) -> float:
        z = line[0] * logits.astype(float) + line[1]
        return float(np.mean(np.logaddexp(0, z) - soft * z))

    slope, offset = optimize.minimize(loss, [1, 0], bounds=[(0.01, 100), (None, None)]).x
    return round(float(slope), 4), round(float(offset), 4)


def best_threshold(chances: Floats, true: Bools, score: str, rarity: float = 1) -> float:
    """Among few cases the best cut is mostly luck, so each case is spread a little to either side.

    Where the label is `rarity` times rarer than among these cases, each false alarm counts so many times.
    """
    if true.all() or not true.any():
        return 0.5
    cuts = np.linspace(-4.5, 4.5, 91)
    logits = special.logit(chances.astype(float).clip(1e-6, 1 - 1e-6))
    hits, false = (
        np.array([special.expit((logits[side] - cut) / 0.4).sum() for cut in cuts]) for side in (true, ~true)
    )
    merits = {
        "g-mean": hits * ((~true).sum() - false),
        "f1": hits / (hits + rarity * false + true.sum()),
        "accuracy": hits - rarity * false,
    }
    return round(float(special.expit(cuts[merits[score].argmax()])), 4)


def auc(values: Floats, true: Bools) -> float:
    n = int(true.sum())
    return float((stats.rankdata(values)[true].sum() - n * (n + 1) / 2) / (n * (len(true) - n)))


def scores(chances: Floats, targets: Floats, thresholds: Floats | float) -> dict[str, float]:
    """Means over the labels that occur with both answers. The G-mean is of the mean sensitivity and specificity."""
    cuts = np.broadcast_to(thresholds, chances.shape[1])
    rows = [
        (auc(column, true), (column[true] >= cut).mean(), (column[~true] < cut).mean(), ((column - true) ** 2).mean())
        for (column, true), cut in zip(known_columns(chances, targets), cuts, strict=True)
        if true.any() and not true.all()
    ]
    if not rows:
        return {}
    found = dict(zip(("macro_auc", "sensitivity", "specificity", "brier"), np.mean(rows, 0).tolist(), strict=True))
    return found | {"g_mean": (found["sensitivity"] * found["specificity"]) ** 0.5}


def bootstrap(measure: Callable[[np.ndarray], list[float]], subjects: list[str], n_draws: int = 1000) -> Floats:
    """The low and the high ends of the 95 % intervals of `measure(rows)`, over subjects drawn with replacement."""
    rng, names = np.random.default_rng(0), np.array(subjects)
    groups = [np.flatnonzero(names == name) for name in np.unique(names)]
    draws = [
        measure(np.concatenate([groups[i] for i in rng.integers(len(groups), size=len(groups))]))
        for _ in range(n_draws)
    ]
    return np.percentile(draws, [2.5, 97.5], axis=0)
