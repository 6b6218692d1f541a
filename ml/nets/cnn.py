"""Dilated convolutions: each layer sees twice as far as the last."""

from torch import Tensor, nn
from torch.nn import functional

from ml.nets.spec import Architecture


class Cnn(nn.Module):
    def __init__(self, spec: Architecture, n_in: int) -> None:
        super().__init__()
        sizes = [n_in, *spec.widths]
        self.layers = nn.ModuleList(
            nn.Conv1d(sizes[i], width, spec.kernel | 1, padding="same", dilation=2 ** (i % 8) if spec.pool == 1 else 1)
            for i, width in enumerate(spec.widths)
        )
        self.after = nn.Sequential(nn.GELU(), nn.Dropout(spec.dropout))
        self.n_out, self.pool, self.stride = sizes[-1], spec.pool, spec.pool ** len(spec.widths)

    def forward(self, x: Tensor, real: Tensor) -> Tensor:
        x = x.transpose(1, 2)
        for layer in self.layers:
            y = self.after(layer(x * real[:, None]))
            if self.pool > 1:
                y = functional.max_pool1d(y.masked_fill(~real[:, None], -1), self.pool, ceil_mode=True)
                real = real[:, :: self.pool]
            x = x + y if x.shape == y.shape else y
        return x.transpose(1, 2)
