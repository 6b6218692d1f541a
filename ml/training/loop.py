"""The training loop: a fixed number of steps, with checkpoints that a later run resumes from."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import torch
from torch import Tensor, nn

Report = Callable[[int, dict[str, float]], None]


@dataclass(frozen=True)
class Schedule:
    steps: int
    learning_rate: float
    weight_decay: float = 0.05
    report_every: int = 1000

    def rate_at(self, step: int) -> float:
        """A short warm-up, a plateau, then a straight line to zero over the last 70 %."""
        warm_up = min(320, self.steps / 10)
        return self.learning_rate * min((step + 1) / warm_up, 1, (self.steps - step) / (0.7 * self.steps))


def fit(
    network: nn.Module,
    losses_at: Callable[[int], dict[str, Tensor]],
    schedule: Schedule,
    report: Report,
    checkpoint: Path | None = None,
) -> None:
    """Minimise the sum of `losses_at(step)`, which must draw its batch from the step alone for a resumed run to match.

    Hidden weights are updated by Muon, which needs fewer steps than Adam on so small a network; the rest by AdamW.
    """
    parameters = [p for p in network.parameters() if p.requires_grad]
    hidden = [p for p in parameters if p.ndim > 1][1:-1]
    # Muon takes matrices only, so it gets flat views that share the kernels' memory.
    matrices = [p.detach().view(len(p), -1) for p in hidden]
    optimisers: list[torch.optim.Optimizer] = [
        torch.optim.Muon(matrices, weight_decay=schedule.weight_decay, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW([p for p in parameters if not any(p is h for h in hidden)], weight_decay=0),
    ]
    first = 0
    if checkpoint and checkpoint.exists():
        saved = torch.load(checkpoint, weights_only=True)
        first = saved["step"]
        network.load_state_dict(saved["network"])
        for optimiser, state in zip(optimisers, saved["optimisers"], strict=True):
            optimiser.load_state_dict(state)

    history: dict[str, list[float]] = defaultdict(list)
    for step in range(first, schedule.steps):
        network.train().zero_grad()
        parts = losses_at(step)
        torch.autograd.backward(torch.stack(list(parts.values())).sum())
        nn.utils.clip_grad_norm_(parameters, 2.0, error_if_nonfinite=True)
        for parameter, matrix in zip(hidden, matrices, strict=True):
            matrix.grad = None if parameter.grad is None else parameter.grad.reshape(matrix.shape)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = schedule.rate_at(step)
            optimiser.step()
        for name, part in parts.items():
            history[name].append(part.item())
        done = step + 1
        if done % schedule.report_every == 0 or done == schedule.steps:
            if checkpoint:
                states = [optimiser.state_dict() for optimiser in optimisers]
                partial = checkpoint.with_suffix(".partial")
                torch.save({"step": done, "network": network.state_dict(), "optimisers": states}, partial)
                partial.replace(checkpoint)
            network.eval()
            report(done, {name: sum(values) / len(values) for name, values in history.items()})
            history.clear()
    network.eval()
