"""Train a model from a recipe, and run one."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ml.domain.recording import check_size
from ml.hub import bundle
from ml.signal.arrays import Floats
from ml.training.recipe import load_recipe, parse


def train(
    recipe: str | os.PathLike[str] | dict[str, Any],
    out: str | os.PathLike[str],
    *,
    progress: Callable[[str, int, dict[str, float]], None] | None = None,
) -> dict[str, Any]:
    """Train as a recipe says, write the model to the folder `out`, and return its description.

    `recipe` is a TOML file, a built-in recipe's name, or the same tables as a dict (docs/training.md).
    `progress` is called with a run's name, its step and its losses.
    """
    from ml.datasets.sources import load_dataset
    from ml.training import engine

    chosen = parse(recipe) if isinstance(recipe, dict) else load_recipe(Path(recipe))
    return engine.train(chosen, Path(out), load_dataset, progress or (lambda *_: None))


def predict(model: str | os.PathLike[str], samples: ArrayLike, fs: float) -> tuple[Floats, Floats]:
    """Run a model that `train` made, or an imported one, on (time,) or (time, channel) samples at `fs` hertz.

    Returns times in seconds, and (time, output) values or probabilities; NaN for a window with a gap in it.
    """
    signal = np.atleast_1d(np.asarray(samples, dtype=np.float32))
    check_size(len(signal), fs)
    return bundle.load_sequence(Path(model)).predict(signal, fs)
