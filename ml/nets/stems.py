"""What may come before a family's layers: fewer and richer steps, or a reading of each step's own signal."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from ml.nets.blocks import Conv, Residual, as_rows, as_steps
from ml.nets.spec import Architecture, Frame


class Stem(nn.Module):
    """Patches, then strided convolutions. It gives one step for every `stride`, and one for a remainder."""

    def __init__(self, spec: Architecture, n_in: int) -> None:
        super().__init__()
        self.patch, self.stride = spec.patch, spec.patch * 2 ** len(spec.stem)
        sizes = [n_in * spec.patch, *spec.stem]
        self.layers = nn.Sequential(*(nn.Sequential(Conv(a, b, 6, 2), Residual(b, 3)) for a, b in pairwise(sizes)))
        self.n_out = sizes[-1]

    def forward(self, x: Tensor) -> Tensor:
        x = functional.pad(x, (0, 0, 0, -x.shape[1] % self.stride))
        return as_steps(self.layers(as_rows(x.reshape(len(x), -1, x.shape[2] * self.patch))))


class FrameReader(nn.Module):
    """Replaces the samples of each step by what a small CNN makes of them, and keeps the step's other values."""

    def __init__(self, frame: Frame, n_in: int) -> None:
        super().__init__()
        self.frame, self.n_samples = frame, frame.samples * frame.channels
        self.layers = nn.Sequential(
            Conv(frame.channels, frame.widths[0], 8, 4), *(Conv(a, b, 4, 2) for a, b in pairwise(frame.widths))
        )
        n_places = 2 if frame.pooled else frame.samples // 2 ** (len(frame.widths) + 1)
        self.mix = nn.Linear(n_places * frame.widths[-1], frame.widths[-1])
        self.n_out = frame.widths[-1] + n_in - self.n_samples

    def forward(self, x: Tensor) -> Tensor:
        samples = x[..., : self.n_samples].reshape(-1, self.frame.samples, self.frame.channels)
        read = as_steps(self.layers(as_rows(samples.contiguous())))
        read = torch.cat([read.mean(1), read.amax(1)], dim=1) if self.frame.pooled else read.flatten(1)
        return torch.cat([self.mix(read).reshape(*x.shape[:2], -1), x[..., self.n_samples :]], dim=2)
