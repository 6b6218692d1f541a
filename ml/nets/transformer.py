"""Transformer encoder layers over a convolutional embedding."""

import torch
from torch import Tensor, nn

from ml.nets.spec import Architecture


def positions(length: int, width: int, device: torch.device) -> Tensor:
    """(length, width) sines and cosines."""
    angles = torch.arange(length, device=device)[:, None] * 1000 ** -(torch.arange(0, width, 2, device=device) / width)
    return torch.stack([angles.sin(), angles.cos()], dim=2).flatten(1)[:, :width]


class Transformer(nn.Module):
    def __init__(self, spec: Architecture, n_in: int) -> None:
        super().__init__()
        self.n_out = width = spec.widths[0]
        self.embedding = nn.Conv1d(n_in, width, spec.kernel | 1, padding="same")
        self.layers = nn.ModuleList(
            nn.TransformerEncoderLayer(
                width, spec.attention_heads, 2 * width, spec.dropout, batch_first=True, norm_first=True
            )
            for _ in spec.widths
        )

    def forward(self, x: Tensor, real: Tensor) -> Tensor:
        x = self.embedding((x * real[..., None]).transpose(1, 2)).transpose(1, 2) + positions(
            x.shape[1], self.n_out, x.device
        )
        for layer in self.layers:
            x = layer(x, src_key_padding_mask=~real)
        return x
