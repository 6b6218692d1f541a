"""The one training loop, with checkpoints that a later run resumes from."""

import copy
import io
import math
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn
from torch.overrides import TorchFunctionMode

from ml.domain.errors import InputError

Report = Callable[[int, dict[str, float]], None]
_MOST_PASSED_OVER = 10
"""Steps in a row. A recurrent network's gradient can overflow on one odd batch, and that step is passed over."""


def best_device() -> torch.device:
    return torch.accelerator.current_accelerator(check_available=True) or torch.device("cpu")


def mixed_precision(wanted: bool = True) -> torch.autocast:
    """bfloat16 nearly doubles the speed where the processor has it, and is many times slower where it has not."""
    return torch.autocast("cpu", enabled=wanted and torch.cpu._is_avx512_bf16_supported())


@dataclass(frozen=True)
class Schedule:
    steps: int
    learning_rate: float
    weight_decay: float = 0.05
    report_every: int = 1000
    optimiser: str = "muon"
    shape: str = "plateau-then-linear"
    patience: int | None = None
    """Stop after so many reports without a better validation loss, and keep the best weights."""
    minutes: float | None = None

    def rate_at(self, step: int) -> float:
        """After a short warm-up: constant, half a cosine, or a plateau and then a line to zero over the last 70 %."""
        left = (self.steps - step) / self.steps
        shapes = {"constant": 1, "cosine": math.sin(left * math.pi / 2) ** 2, "plateau-then-linear": left / 0.7}
        return self.learning_rate * min((step + 1) / min(320, self.steps / 10), 1, shapes[self.shape])


class _WithoutBfloat16(TorchFunctionMode):
    """Keeps Muon in float32. It casts to bfloat16, which on a processor without it doubles the time of a step."""

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        return args[0].clone() if func is Tensor.bfloat16 else func(*args, **(kwargs or {}))


class _Optimiser:
    """Muon updates the hidden weights, in fewer steps than Adam on a small network, and leaves the rest to AdamW."""

    def __init__(self, parameters: list[nn.Parameter], schedule: Schedule) -> None:
        decay = schedule.weight_decay
        inner = [p for p in parameters if p.ndim > 1][1:-1] if schedule.optimiser == "muon" else []
        # A recurrent network's input and output weights need be neither its first nor its last, but they are thin.
        self._hidden = [p for p in inner if min(len(p), p[0].numel()) > 3]
        # Muon takes matrices only, so it gets flat views that share the kernels' memory.
        self._matrices = [p.detach().view(len(p), -1) for p in self._hidden]
        rest = [p for p in parameters if not any(p is hidden for hidden in self._hidden)]
        makers: dict[str, Callable[[], torch.optim.Optimizer]] = {
            "muon": lambda: torch.optim.AdamW(rest, weight_decay=0),
            "adamw": lambda: torch.optim.AdamW(rest, weight_decay=decay),
            "adam": lambda: torch.optim.Adam(rest, weight_decay=decay),
            "sgd": lambda: torch.optim.SGD(rest, momentum=0.9, weight_decay=decay),
            "rmsprop": lambda: torch.optim.RMSprop(rest, weight_decay=decay),
        }
        self.parts = [makers[schedule.optimiser]()]
        if self._hidden:
            self.parts.insert(0, torch.optim.Muon(self._matrices, weight_decay=decay, adjust_lr_fn="match_rms_adamw"))

    def step(self, learning_rate: float) -> None:
        for parameter, matrix in zip(self._hidden, self._matrices, strict=True):
            matrix.grad = None if parameter.grad is None else parameter.grad.reshape(matrix.shape)
        with _WithoutBfloat16() if self._hidden and not torch.cpu._is_avx512_bf16_supported() else nullcontext():
            for part in self.parts:
                part.param_groups[0]["lr"] = learning_rate
                part.step()


def fit(
    network: nn.Module,
    losses_at: Callable[[int], dict[str, Tensor]],
    schedule: Schedule,
    report: Report,
    checkpoint: Path | None = None,
    validate: Callable[[], float] | None = None,
) -> int:
    """Minimise the sum of `losses_at(step)`, and give the number of steps taken.

    For a resumed run to match an unbroken one, `losses_at` must draw all that is random from the step alone.
    """
    parameters = [p for p in network.parameters() if p.requires_grad]
    optimiser = _Optimiser(parameters, schedule)
    state: dict[str, Any] = {"step": 0, "seconds": 0.0, "ended": False, "best": None, "best_loss": math.inf, "worse": 0}
    if checkpoint and checkpoint.exists():
        saved = torch.load(checkpoint, weights_only=True, map_location="cpu")
        network.load_state_dict(saved.pop("network"))
        for part, part_state in zip(optimiser.parts, saved.pop("optimisers"), strict=True):
            part.load_state_dict(part_state)
        state |= saved

    history: dict[str, list[float]] = defaultdict(list)
    began, n_passed_over = time.monotonic() - state["seconds"], 0
    while not state["ended"]:
        network.train().zero_grad()
        parts = losses_at(state["step"])
        loss = torch.stack(list(parts.values())).sum()
        torch.autograd.backward(loss)
        if nn.utils.clip_grad_norm_(parameters, 2.0).isfinite():
            optimiser.step(schedule.rate_at(state["step"]))
            n_passed_over = 0
        else:
            n_passed_over += 1
            if not loss.isfinite() or n_passed_over >= min(_MOST_PASSED_OVER, schedule.steps):
                raise InputError(
                    f"Training diverged at step {state['step']}. Try a lower learning rate, or normalise the data."
                )
        for name, part_loss in parts.items():
            history[name].append(part_loss.item())
        state["step"], state["seconds"] = state["step"] + 1, time.monotonic() - began
        state["ended"] = state["step"] >= schedule.steps or state["seconds"] >= 60 * (schedule.minutes or math.inf)
        if state["ended"] or state["step"] % schedule.report_every == 0:
            network.eval()
            figures = {name: sum(values) / len(values) for name, values in history.items()}
            history.clear()
            if validate:
                figures["validation"] = validate()
                if schedule.patience:
                    _note_validation(state, network, figures["validation"], schedule.patience)
            if checkpoint:
                states = [part.state_dict() for part in optimiser.parts]
                # Given a path, PyTorch would report a full disk as a fault of its own.
                torch.save(state | {"network": network.state_dict(), "optimisers": states}, content := io.BytesIO())
                checkpoint.with_suffix(".partial").write_bytes(content.getvalue())
                checkpoint.with_suffix(".partial").replace(checkpoint)
            report(state["step"], figures)
    if state["best"]:
        network.load_state_dict(state["best"])
    network.eval()
    return state["step"]


def _note_validation(state: dict[str, Any], network: nn.Module, loss: float, patience: int) -> None:
    if loss < state["best_loss"]:
        state |= {"best": copy.deepcopy(network.state_dict()), "best_loss": loss, "worse": 0}
    else:
        state["worse"] += 1
        state["ended"] |= state["worse"] >= patience


@dataclass(frozen=True)
class Settings:
    frozen: Sequence[str] = ()
    """Names of the U-Net's parts."""
    steps: int = 300
    seed: int = 0
    learning_rate: float = 1e-3
    progressive: bool = False
    """Leave every layer of the parent as it is, and train new ones beside them."""
