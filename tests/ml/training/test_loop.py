import math

import pytest
import torch

from ml.domain.errors import InputError
from ml.training.loop import Schedule, fit


def fitted_weight(overflowing_steps, steps=200):
    """Its best value is 3. In those steps the loss is finite, and its gradient is not."""
    network = torch.nn.Linear(1, 1, bias=False)

    def losses_at(step):
        error = network.weight.sum() - 3
        if step in overflowing_steps:
            error.register_hook(lambda gradient: gradient * math.inf)
        return {"loss": error**2}

    fit(network, losses_at, Schedule(steps, 0.1, 0, optimiser="adam"), lambda *_: None)
    return network.weight.item()


def test_a_step_whose_gradient_overflows_is_passed_over():
    assert fitted_weight(range(5, 200, 7)) == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize(("overflowing_steps", "steps", "last"), [(range(50, 200), 200, 59), (range(4), 4, 3)])
def test_a_run_whose_gradient_keeps_overflowing_has_diverged(overflowing_steps, steps, last):
    with pytest.raises(InputError, match=f"diverged at step {last}"):
        fitted_weight(overflowing_steps, steps)
