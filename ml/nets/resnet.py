"""Residual convolutions with batch norm, which learn in fewer steps than the plain ones of `cnn`."""

from torch import Tensor, nn

from ml.nets.blocks import Conv, Residual, as_rows, as_steps
from ml.nets.spec import Architecture


class ResNet(nn.Module):
    """A layer that changes the width looks at one step. Each other sees twice as far as the last, up to 16 apart."""

    def __init__(self, spec: Architecture, n_in: int) -> None:
        super().__init__()
        self.layers = nn.ModuleList()
        depth = 0
        for width in spec.widths:
            self.layers.append(
                Residual(width, spec.kernel | 1, 2 ** (depth % 5)) if width == n_in else Conv(n_in, width, 1)
            )
            depth, n_in = depth + (width == n_in), width
        self.dropout = nn.Dropout(spec.dropout)
        self.n_out = n_in

    def forward(self, x: Tensor, real: Tensor) -> Tensor:
        x, mask = as_rows(x), None if real.all() else real[:, None, None]
        for layer in self.layers:
            x = layer(x if mask is None else x * mask)
        return self.dropout(as_steps(x))
