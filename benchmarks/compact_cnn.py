"""The compact first-difference CNN on 2 s windows: on other patients, and on other windows of its own patients."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.table import Rows
from ml.datasets import rhythm_windows
from ml.training import engine
from ml.training.recipe import load_recipe


def measure(model: Path | None) -> Rows:
    recipe = load_recipe("compact-cnn")
    by_patient = rhythm_windows.load(recipe.data)
    shuffled = [by_patient.train[i] for i in np.random.default_rng(0).permutation(len(by_patient.train))]
    by_window = replace(by_patient, train=shuffled[len(shuffled) // 10 :], test=shuffled[: len(shuffled) // 10])
    rows = [["Split", "Test windows", "Parameters", "CPU seconds", "Accuracy (%)"]]
    rows[0] += [f"F1, {name} (%)" for name in rhythm_windows.CLASSES]
    for name, dataset in (("By patient", by_patient), ("By window, which flatters it", by_window)):
        with tempfile.TemporaryDirectory() as folder:
            made = engine.train(recipe, Path(folder), {recipe.data: dataset}.__getitem__)
        scores = [
            made["test"][key] for key in ("accuracy", *(f"f1_{one_class}" for one_class in rhythm_windows.CLASSES))
        ]
        sizes = [f"{len(dataset.test):,}", f"{made['parameters']:,}", f"{made['training']['cpu_s']:.0f}"]
        rows.append([name, *sizes, *(f"{100 * score:.1f}" for score in scores)])
    return rows
