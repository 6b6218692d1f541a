"""A window classifier's figures on held-out spans, beside always answering with the commonest label."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ml.arrays import Floats
from ml.errors import InputError
from ml.tasks.comparison import side_by_side
from ml.windows.classifier import Classifier, Labelled
from ml.windows.voting import LONGEST_SPAN_S


def _measured(counts: Floats) -> dict[str, Floats]:
    n, alone, by_vote = np.moveaxis(counts, -1, 0)
    return {"errors": 100 - 100 * by_vote / n, "window_accuracy": 100 * alone / n, "vote_accuracy": 100 * by_vote / n}


def score(classifier: Classifier, held_out: Sequence[Labelled], commonest: int) -> dict[str, Any]:
    """`confusion` counts windows by vote: a row for each label given by people, a column for each answer."""
    n_classes, tallies = classifier.model.contract.n_scored, []
    confusion = np.zeros((n_classes, n_classes), dtype=int)
    for each in held_out:
        labels, alone, by_vote, middles_s = classifier.answers(each)
        np.add.at(confusion, (labels, by_vote), 1)
        rights = np.array(
            [[labels >= 0, labels == commonest, labels == commonest], [labels >= 0, labels == alone, labels == by_vote]]
        )
        pieces = middles_s // LONGEST_SPAN_S
        tallies += [rights[..., pieces == piece].sum(2) for piece in np.unique(pieces)]
    if not tallies:
        raise InputError("No held-out span holds a whole window of live signal. Label longer spans.")
    metrics = side_by_side(np.stack(tallies, axis=1).astype(float), _measured)
    is_better = metrics["errors"]["change"][0] < 0
    return {
        "metrics": metrics,
        "n_answers": int(confusion.sum()),
        "confusion": confusion.tolist(),
        "worse": [] if is_better else ["It does no better than always answering with the commonest label."],
    }
