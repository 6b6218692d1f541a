"""Toy data in NeuralLib's folder layout."""

import numpy as np


def write_folder(folder, make, counts=(("train", 96), ("val", 24), ("test", 24))):
    """`make(rng)` gives one example's x and y. Eight subjects take turns in each part."""
    rng = np.random.default_rng(0)
    for part, count in counts:
        for i in range(count):
            for side, array in zip("xy", make(rng), strict=True):
                (folder / side / part).mkdir(parents=True, exist_ok=True)
                np.save(folder / side / part / f"{part}{i % 8}_{i}.npy", array)
    return folder


def wave(rng):
    """Of any length from 12 to 20, so that batches are padded."""
    return rng.normal(size=2 * rng.integers(6, 11)) + rng.choice([-1, 1])


def recipe(folder, model=None, task=None, **more):
    training = {"steps": 120, "batch_size": 16, "learning_rate": 0.01, "validate_every": 60} | more.pop("training", {})
    tables = {
        "model": {"family": "cnn", "widths": [16, 16], "kernel": 3} | (model or {}),
        "task": task or {"kind": "regression"},
    }
    return (
        {"name": "toy", "data": {"source": "folder", "path": folder, "rate_hz": 10}, "training": training}
        | tables
        | more
    )
