"""Dilated convolutions: each layer sees twice as far as the last."""

from torch import Tensor, nn

from ml.nets.spec import Architecture


class Cnn(nn.Module):
    def __init__(self, spec: Architecture, n_in: int) -> None:
        super().__init__()
        sizes = [n_in, *spec.widths]
        self.layers = nn.ModuleList(
            nn.Conv1d(sizes[i], width, spec.kernel | 1, padding="same", dilation=2 ** (i % 8))
            for i, width in enumerate(spec.widths)
        )
        self.after = nn.Sequential(nn.GELU(), nn.Dropout(spec.dropout))
        self.n_out = sizes[-1]

    def forward(self, x: Tensor, real: Tensor) -> Tensor:
        x = x.transpose(1, 2)
        for layer in self.layers:
            y = self.after(layer(x * real[:, None]))
            x = x + y if x.shape == y.shape else y
        return x.transpose(1, 2)
