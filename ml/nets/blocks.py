"""Convolutional blocks, shaped for speed on a CPU."""

from typing import cast

import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils.fusion import fuse_conv_bn_eval

_CAN_FUSE = torch.backends.mkldnn.is_available() and hasattr(torch.ops.mkldnn, "_convolution_pointwise")
"""oneDNN's convolution with the ReLU built in takes a quarter less time. PyTorch does not promise to keep it."""


class Conv(nn.Module):
    """Convolution, batch norm and ReLU over (batch, channel, 1, time).

    The dummy height allows the channels-last layout, which PyTorch lacks for 1-D convolutions.
    """

    def __init__(self, n_in: int, n_out: int, kernel: int, stride: int = 1, dilation: int = 1) -> None:
        super().__init__()
        padding = (dilation * (kernel - 1) + 1 - stride) // 2
        self.conv = nn.Conv2d(n_in, n_out, (1, kernel), (1, stride), (0, padding), (1, dilation), bias=False)
        self.norm: nn.Module = nn.BatchNorm2d(n_out)

    def forward(self, x: Tensor) -> Tensor:
        norm, conv = self.norm, self.conv
        if _CAN_FUSE and isinstance(norm, nn.Identity) and x.is_cpu and torch.is_inference_mode_enabled():
            fused, shape = torch.ops.mkldnn._convolution_pointwise, (conv.padding, conv.stride, conv.dilation, 1)
            return cast(Tensor, fused(x, conv.weight, conv.bias, *shape, "relu", [], ""))
        if self.training or not torch.is_grad_enabled() or not isinstance(norm, nn.BatchNorm2d):
            return torch.relu_(norm(conv(x)))
        # In fine-tuning the statistics stand still. Scaling the few weights is then cheaper than scaling the signal.
        assert norm.running_mean is not None
        assert norm.running_var is not None
        scale = norm.weight * torch.rsqrt(norm.running_var + norm.eps)
        weight, bias = conv.weight * scale[:, None, None, None], norm.bias - scale * norm.running_mean
        return torch.relu_(functional.conv2d(x, weight, bias, conv.stride, conv.padding, conv.dilation))

    def fold(self) -> None:
        if isinstance(self.norm, nn.BatchNorm2d):
            self.conv = fuse_conv_bn_eval(self.conv, self.norm)
            self.norm = nn.Identity()


class Residual(Conv):
    def __init__(self, width: int, kernel: int, dilation: int = 1) -> None:
        super().__init__(width, width, kernel, dilation=dilation)

    def forward(self, x: Tensor) -> Tensor:
        y = super().forward(x)
        return x + y if torch.is_grad_enabled() else y.add_(x)  # in place is faster, but spoils the gradient


def as_rows(x: Tensor) -> Tensor:
    """(batch, time, channel) as the blocks take it. This copies nothing."""
    return x.unsqueeze(1).permute(0, 3, 1, 2)


def as_steps(x: Tensor) -> Tensor:
    return x.squeeze(2).transpose(1, 2)


def fold_batch_norm(network: nn.Module) -> None:
    """Merge each batch norm into its convolution. The network then predicts the same, but cannot train."""
    for module in list(network.eval().modules()):
        if isinstance(module, Conv):
            module.fold()
