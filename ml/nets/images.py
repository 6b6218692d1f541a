"""A 2-D CNN over three images of each channel (Wang and Oates 2015; Eckmann, Kamphorst and Ruelle 1987)."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from ml.nets.spec import Architecture

N_BINS = 10
_SAMPLES_PER_PIXEL = 2


def gramian_angular_field(x: Tensor) -> Tensor:
    """cos(φi + φj), where cos φ is the series scaled to [-1, 1]. Each function here takes (series, time)."""
    low, high = x.aminmax(dim=1, keepdim=True)
    cos = 2 * (x - low) / (high - low).clamp(min=1e-6) - 1
    sin = (1 - cos**2).clamp(min=1e-12).sqrt()
    return cos[:, :, None] * cos[:, None] - sin[:, :, None] * sin[:, None]


def recurrence_plot(x: Tensor) -> Tensor:
    """|xi - xj|, without a threshold. It alone of the three keeps the voltage."""
    return (x[:, :, None] - x[:, None]).abs()


def markov_transition_field(x: Tensor) -> Tensor:
    """The chance of a step from the quantile bin of xi to that of xj."""
    edges = x.quantile(torch.arange(1, N_BINS, device=x.device) / N_BINS, dim=1).T
    bins = functional.one_hot((x[:, :, None] > edges[:, None]).sum(2), N_BINS).to(x.dtype)
    steps = bins[:, :-1].mT @ bins[:, 1:]
    return bins @ (steps / steps.sum(2, keepdim=True).clamp(min=1)) @ bins.mT


class Images(nn.Module):
    """Cuts the signal into stretches of two samples a pixel, and gives one step for each."""

    def __init__(self, spec: Architecture, n_in: int) -> None:
        super().__init__()
        self.size, self.stride = spec.image_size, spec.image_size * _SAMPLES_PER_PIXEL
        sizes = [3 * n_in, *spec.widths]
        self.layers = nn.Sequential(
            *(
                nn.Sequential(
                    nn.Conv2d(sizes[i], width, *((3, 2, 1) if i else (4, 4, 0)), bias=False),
                    nn.BatchNorm2d(width),
                    nn.ReLU(),
                )
                for i, width in enumerate(spec.widths)
            )
        )
        self.dropout = nn.Dropout(spec.dropout)
        self.n_out = sizes[-1]

    def forward(self, x: Tensor, real: Tensor) -> Tensor:
        n_batch, _, n_channels = x.shape
        x = functional.pad(x, (0, 0, 0, -x.shape[1] % self.stride))
        series = x.reshape(-1, self.size, _SAMPLES_PER_PIXEL, n_channels).mean(2).mT.reshape(-1, self.size).float()
        with torch.autocast(x.device.type, enabled=False):
            drawn = [draw(series) for draw in (gramian_angular_field, recurrence_plot, markov_transition_field)]
        images = torch.stack(drawn, dim=1).reshape(-1, 3 * n_channels, self.size, self.size)
        return self.dropout(self.layers(images).mean((2, 3)).reshape(n_batch, -1, self.n_out))
