"""The 12-lead model on PTB-XL fold 10, with 95 % intervals from resampling patients."""

from pathlib import Path

import numpy as np
from scipy import special

from benchmarks.models import folder_for
from benchmarks.table import Rows
from ml.datasets import ptb_xl
from ml.domain.twelve_lead import DIAGNOSES
from ml.hub import bundle
from ml.hub.description import TWELVE_LEAD
from ml.hub.sequence_model import SequenceModel
from ml.models.twelve_lead import run
from ml.signal.arrays import Floats
from ml.training import screening
from ml.training.examples import Example
from ml.training.recipe import load_recipe

_FORMS = {"macro_auc": (1, 3), "g_mean": (100, 1), "sensitivity": (100, 1), "specificity": (100, 1), "accuracy": (1, 3)}


def _predicted(model: SequenceModel, examples: list[Example]) -> tuple[Floats, Floats]:
    chances = np.stack([model.chances(example.x) for example in examples])
    return chances, np.stack([example.y[: chances.shape[1]] for example in examples])


def with_interval(folder: Path, examples: list[Example], columns: slice = slice(None)) -> dict[str, str]:
    model = bundle.load_sequence(folder)
    chances, targets = (table[:, columns] for table in _predicted(model, examples))
    cuts = np.array(model.contract.thresholds)[columns]

    def scores(rows: np.ndarray) -> list[float]:
        found = screening.scores(chances[rows], targets[rows], cuts)
        found["accuracy"] = float(((chances[rows] >= cuts) == targets[rows]).mean())
        return [found[name] for name in _FORMS]

    values, (lows, highs) = scores(np.arange(len(examples))), screening.bootstrap(scores, [e.subject for e in examples])
    return {
        name: f"{scale * value:.{digits}f} ({scale * low:.{digits}f}–{scale * high:.{digits}f})"
        for (name, (scale, digits)), value, low, high in zip(_FORMS.items(), values, lows, highs, strict=True)
    }


def _calibration_error(chances: Floats, targets: Floats) -> float:
    """The mean gap between probability and frequency, over five equal ranges of probability."""
    bins = np.minimum(chances.ravel() * 5, 4).astype(int)
    return float(np.abs(np.bincount(bins, (chances - targets).ravel())).sum() / chances.size)


def _erasure(model: SequenceModel, examples: list[Example]) -> Floats:
    """For each suspected finding: how far its logit falls without the marked parts, and without as much elsewhere."""
    falls = []
    for example in examples:
        chances = model.chances(example.x)
        suspected = np.flatnonzero(chances >= model.contract.thresholds)
        shares = run.attributions(model, example.x) if len(suspected) else None
        for label in suspected:
            assert shares is not None
            marked = run.driving(shares[label]) > 0
            after = [model.chances(example.x * ~mask)[label] for mask in (marked, np.roll(marked, 6, axis=1))]
            falls.append([label, *(special.logit(chances[label]) - special.logit(after))])
    return np.array(falls)


def measure(model: Path | None) -> Rows:
    folder = folder_for(TWELVE_LEAD, model)
    loaded = bundle.load_sequence(folder)
    test = ptb_xl.load(load_recipe(TWELVE_LEAD).varied({"data.leads": loaded.contract.channels}).data).test
    (chances, targets), falls = _predicted(loaded, test), _erasure(loaded, test)
    rows = [["", "Records", "AUC", "G-mean (%)", "Sensitivity (%)", "Specificity (%)", "Calibration error"]]
    rows[0] += ["Logit lost without the marked parts / the same times in other leads"]
    named = {name: slice(i, i + 1) for i, name in enumerate(DIAGNOSES.values())} | {"Macro": slice(0, len(DIAGNOSES))}
    for name, columns in named.items():
        scores, own = (
            with_interval(folder, test, columns),
            falls[(falls[:, 0] >= columns.start) & (falls[:, 0] < columns.stop)],
        )
        rows.append(
            [
                name,
                str(len(test) if name == "Macro" else int(targets[:, columns].sum())),
                *(scores[key] for key in ("macro_auc", "g_mean", "sensitivity", "specificity")),
                f"{_calibration_error(chances[:, columns], targets[:, columns]):.3f}",
                f"{own[:, 1].mean():.2f} / {own[:, 2].mean():.2f}",
            ]
        )
    # The published figure for five classes counts "normal" too, which here is the absence of the four.
    normal = screening.auc(np.prod(1 - chances, axis=1), np.array([example.y[len(DIAGNOSES)] > 0 for example in test]))
    five = np.mean([normal, *(screening.auc(*column) for column in screening.known_columns(chances, targets))])
    return [*rows, ["Macro, with normal as a fifth class", str(len(test)), f"{five:.3f}", *[""] * 5]]
