"""The ECG front end: one network for beats, noise and the clean signal."""

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor, nn

from ml.domain.analysis import NOISE_TYPES
from ml.nets.unet import UNet

OUTPUTS = ("distorted", "disturbed", "unreliable")
"""What the context head predicts for a second, each from 0 to 1:

- the chance that false waves, slow wander aside, exceed `quality.DISTORTING_HEIGHT`;
- h² / (h² + `quality.HALF_SCORE_HEIGHT`²), where h is the range of all its noise. Unlike a chance, it never saturates;
- the chance of a false or missed beat within half a second.
"""
N_FEATURES = 45


class Heads(NamedTuple):
    """What the front end makes of a batch. Everything but `clean` and `level` is a logit."""

    beat: Tensor
    """(batch, sample): an R-peak lies here."""
    clean: Tensor
    """(batch, sample): the denoised signal, on the input's scale."""
    noise: Tensor
    """(batch, noise type, frame)."""
    heart: Tensor
    """(batch, frame): a heart's signal is present, however noisy or abnormal."""
    level: Tensor
    """(batch, frame): natural log of the height of false waves over that of the QRS complex."""


class ContextHead(nn.Module):
    """Grades each second from features that compare it with the rest of its recording."""

    centre: Tensor
    spread: Tensor

    def __init__(self, n_features: int, n_outputs: int, width: int = 32) -> None:
        super().__init__()
        self.register_buffer("centre", torch.zeros(n_features))
        self.register_buffer("spread", torch.ones(n_features))
        self.layers = nn.Sequential(
            nn.Linear(n_features, width), nn.SiLU(), nn.Linear(width, width), nn.SiLU(), nn.Linear(width, n_outputs)
        )

    def forward(self, features: Tensor) -> Tensor:
        logits: Tensor = self.layers(((features - self.centre) / self.spread).clamp(-5, 5))
        return logits


class FrontEnd(nn.Module):
    """A U-Net over the conditioned signal, and the context head that grades what it finds."""

    def __init__(self, widths: Sequence[int], n_context_features: int, n_context_outputs: int) -> None:
        super().__init__()
        self.unet = UNet(n_in=2, n_per_sample=3, n_per_frame=len(NOISE_TYPES) + 2, widths=widths)
        self.context = ContextHead(n_context_features, n_context_outputs)

    def forward(self, x: Tensor) -> Heads:
        """Run the U-Net on `Conditioned.stacked()`."""
        # Compression keeps a huge artefact from swamping the layers; the gate can still pass the signal unchanged.
        per_sample, per_frame = self.unet(x * torch.rsqrt(1 + x.abs() / 4))
        beat, gate, correction = per_sample.unbind(1)
        clean = x[:, 0] * torch.sigmoid(gate) + correction
        return Heads(beat, clean, per_frame[:, :-2], per_frame[:, -2], per_frame[:, -1])
