"""Regression, multi-class and multi-label tasks: their losses, their outputs and their scores."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ml.domain.errors import InputError
from ml.nets.spec import Kind
from ml.signal.arrays import Floats
from ml.signal.scoring import Counts
from ml.training import screening
from ml.training.examples import UNKNOWN
from ml.training.recipe import Task


def class_weights(task: Task, targets: Floats, n_out: int) -> Tensor | None:
    """Per class; for a multi-label task, the weight of its positives. `targets` has a row for each step or example."""
    if task.class_weights is None:
        return None
    if task.class_weights != "balanced":
        if len(task.class_weights) != n_out:
            raise InputError(f"There are {n_out} classes, but {len(task.class_weights)} class_weights.")
        return torch.tensor(task.class_weights)
    known = targets != UNKNOWN
    if task.kind == "multi-class":
        counts = np.bincount(targets[known].astype(int), minlength=n_out)
        return torch.tensor(known.sum() / n_out / counts.clip(1)).float()
    return torch.tensor((1 - targets).sum(0, where=known).clip(1) / targets.sum(0, where=known).clip(1)).float()


def loss(task: Task, outputs: Tensor, targets: Tensor, weights: Tensor | None) -> Tensor:
    """Over rows, which hold no padding."""
    known = targets != UNKNOWN
    if task.kind != "regression" and not known.any():
        return outputs.sum() * 0
    if task.kind == "multi-class":
        return functional.cross_entropy(outputs, targets[:, 0].long(), weights, ignore_index=UNKNOWN)
    if task.kind == "multi-label":
        losses = functional.binary_cross_entropy_with_logits(outputs, targets, pos_weight=weights, reduction="none")
        return losses[known].mean()
    if task.loss == "mae":
        return functional.l1_loss(outputs, targets)
    squared = functional.mse_loss(outputs, targets)
    return (squared + 1e-12).sqrt() if task.loss == "rmse" else squared


def scores(
    kind: Kind, predictions: Floats, targets: Floats, thresholds: Floats | float = 0.5, names: Sequence[str] = ()
) -> dict[str, float]:
    """With `names`, also each class's own F1."""
    if kind == "regression":
        return {
            "rmse": float(np.sqrt(np.mean((predictions - targets) ** 2))),
            "mae": float(np.abs(predictions - targets).mean()),
        }
    classes = np.arange(predictions.shape[1])
    is_one_of = kind == "multi-class"
    said = predictions.argmax(1)[:, None] == classes if is_one_of else predictions >= thresholds
    true, known = targets == classes if is_one_of else targets >= 0.5, targets != UNKNOWN
    hits, false, missed, rest = (
        (cases & known).sum(0, dtype=float) for cases in (said & true, said & ~true, ~said & true, ~said & ~true)
    )
    spread = np.sqrt((hits + false) * (hits + missed) * (rest + false) * (rest + missed))
    f1 = [Counts(*counts).f1 / 100 for counts in zip(hits, false, missed, strict=True)]
    found = {
        "accuracy": float(((said == true) | ~known).all(1).sum(where=known.any(1)) / max(1, known.any(1).sum())),
        "macro_f1": float(np.mean(f1)),
        "macro_mcc": float(np.mean((hits * rest - false * missed) / spread.clip(1))),
    }
    if not is_one_of:
        found |= screening.scores(predictions, targets, thresholds)
    return found | {f"f1_{name}": float(value) for name, value in zip(names, f1, strict=False)}
