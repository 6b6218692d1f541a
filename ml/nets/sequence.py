"""Any family of layers in any structure. Signals are (batch, time, channel), padded at the end."""

from itertools import pairwise

import torch
from torch import Tensor, nn

from ml.errors import InputError
from ml.nets.cnn import Cnn
from ml.nets.recurrent import Recurrent
from ml.nets.spec import Architecture
from ml.nets.transformer import Transformer, positions

FAMILIES: dict[str, type[Cnn | Recurrent | Transformer]] = {
    "cnn": Cnn,
    "gru": Recurrent,
    "lstm": Recurrent,
    "transformer": Transformer,
}


def is_real(lengths: Tensor) -> Tensor:
    """(batch, time): which steps are not padding."""
    return torch.arange(int(lengths.max()), device=lengths.device) < lengths[:, None]


class _Decoder(nn.Module):
    """Each output step starts from the input step as far along, and attends to all. It is not autoregressive."""

    def __init__(self, spec: Architecture, width: int) -> None:
        super().__init__()
        self.attention = nn.MultiheadAttention(width, 1, batch_first=True)
        self.body = FAMILIES[spec.family](spec, width)

    def forward(self, memory: Tensor, real: Tensor, out_lengths: Tensor) -> Tensor:
        out_real = is_real(out_lengths)
        steps = torch.arange(out_real.shape[1], device=memory.device)
        along = (steps * real.sum(1, keepdim=True) // out_lengths[:, None]).clamp(max=memory.shape[1] - 1)
        start = memory.take_along_dim(along[..., None], dim=1)
        query, key = (x + positions(x.shape[1], x.shape[2], x.device) for x in (start, memory))
        return self.body(start + self.attention(query, key, memory, key_padding_mask=~real)[0], out_real)


class SequenceNet(nn.Module):
    """Its parts are `body.layers.<i>`, `decoder` and `head`: the names by which a recipe copies and freezes them."""

    def __init__(self, spec: Architecture, n_in: int, n_out: int) -> None:
        super().__init__()
        self.spec = spec
        self.body = FAMILIES[spec.family](spec, n_in)
        width = self.body.n_out
        if spec.structure == "encoder-decoder":
            self.decoder = _Decoder(spec, width)
            width = self.decoder.body.n_out
        elif spec.structure == "sequence-to-one" and spec.pooling == "mean":
            width *= spec.by_position
        self.head = nn.Sequential()
        if spec.head is not False:
            for a, b in pairwise([width, *spec.head]):
                self.head.extend([nn.Linear(a, b), nn.GELU()])
            self.head.append(nn.Linear([width, *spec.head][-1], n_out))
        elif width != n_out:
            raise InputError(f"Without a head the last layer gives {width} values a step, but the task has {n_out}.")

    def forward(self, x: Tensor, lengths: Tensor, out_lengths: Tensor | None = None) -> Tensor:
        real = is_real(lengths)
        x = self.body(x, real)
        if self.spec.structure == "encoder-decoder":
            x = self.decoder(x, real, lengths if out_lengths is None else out_lengths)
        elif self.spec.structure == "sequence-to-one":
            x = x[torch.arange(len(x)), lengths - 1] if self.spec.pooling == "last" else self._means(x, lengths)
        return self.head(x)

    def _means(self, x: Tensor, lengths: Tensor) -> Tensor:
        parts = torch.arange(x.shape[1], device=x.device) * self.spec.by_position // lengths[:, None]
        weights = (parts[:, None] == torch.arange(self.spec.by_position, device=x.device)[:, None]).to(x.dtype)
        return (weights @ x / weights.sum(2, keepdim=True).clamp(min=1)).flatten(1)
