"""The parts of the loss that training from scratch and fine-tuning share."""

import numpy as np
from torch import Tensor
from torch.nn import functional

from ml.signal.arrays import Floats
from ml.signal.conditioning import RATE_HZ
from ml.signal.spans import nearest


def beat_target(beats_s: Floats, n: int) -> Floats:
    """A bump with a flat top, so that its height reads as the chance of a beat despite jitter in the marks."""
    distance_s = nearest(beats_s, np.arange(n) / RATE_HZ)[1]
    return np.asarray(np.minimum(1, 1.25 * np.exp(-0.5 * (distance_s / 0.026) ** 2)))


def weighted_mean(values: Tensor, weights: Tensor) -> Tensor:
    return (values * weights).sum() / weights.sum().clamp(min=1)


def entropy(logits: Tensor, targets: Tensor) -> Tensor:
    return functional.binary_cross_entropy_with_logits(logits, targets, reduction="none")
