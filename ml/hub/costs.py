"""What a model costs to run: operations, memory and time."""

import time
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn
from torch.utils.flop_counter import FlopCounterMode


def measure_costs(network: nn.Module, run: Callable[[], object], seconds: float) -> dict[str, float]:
    """`run` passes so many seconds of signal through the network. Time is this machine's, on one call after a first."""
    activations = recurrent = 0

    def count(layer: nn.Module, inputs: tuple[Tensor, ...], output: Any) -> None:
        nonlocal activations, recurrent
        activations += (output[0] if isinstance(output, tuple) else output).nbytes
        if isinstance(layer, nn.LSTM):  # a fused kernel, which PyTorch's counter does not see into
            recurrent += 2 * inputs[0].shape[1] * sum(p.numel() for p in layer.parameters() if p.ndim > 1)

    hooks = [layer.register_forward_hook(count) for layer in network.modules() if list(layer.parameters(recurse=False))]
    with FlopCounterMode(display=False) as counter, torch.no_grad():
        run()
    for hook in hooks:
        hook.remove()
    start = time.perf_counter()
    with torch.no_grad():
        run()
    return {
        "flops_per_second_of_signal": round((counter.get_total_flops() + recurrent) / seconds),
        "weights_mb": round(sum(tensor.nbytes for tensor in network.state_dict().values()) / 1e6, 3),
        "activations_mb_per_minute_of_signal": round(activations / 1e6 * 60 / seconds, 2),
        "seconds_per_hour_of_signal": round((time.perf_counter() - start) * 3600 / seconds, 2),
    }
