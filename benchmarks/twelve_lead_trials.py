"""What might lift the 12-lead CNN, tried on PTB-XL fold 9 alone, from one seed.

Each trial is made for the four diagnoses, and for infarction against normal at a threshold of 0.5.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks.table import Rows
from ml.datasets.sources import load_dataset
from ml.training import engine
from ml.training.recipe import Recipe, load_recipe

LEAD_WISE = {"training.augment.channel_gain": 0.3, "training.augment.channel_dropout": 0.3}

Trials = dict[str, tuple[dict[str, Any], int]]
"""By its name: the changes to the recipe, and n, where every nth training record is used."""


def _validation_scores(recipe: Recipe, trials: Trials, folder: Path) -> Iterator[dict[str, float]]:
    whole = replace(load_dataset(recipe.data), test=[])
    for words, (changes, every) in trials.items():
        data = replace(whole, train=whole.train[::every])
        made = engine.train(recipe.varied(changes), folder / recipe.name / words, {recipe.data: data}.__getitem__)
        yield made["validation"]


def measure(model: Path | None) -> Rows:
    rows = [["", "Four diagnoses: AUC", "Infarction against normal: AUC", "Accuracy"]]
    with tempfile.TemporaryDirectory() as name:
        pretrained = Path(name) / "pretrained"
        engine.train(load_recipe("ptb-xl-pretraining"), pretrained, load_dataset)
        trials: Trials = {
            "As it is": ({}, 1),
            "Twice as long": ({"training.steps": 1600}, 1),
            "Stronger lead-wise augmentation": (LEAD_WISE, 1),
            "Pre-trained on LUDB and Chapman": ({"transfer": {"model": pretrained, "layers": ["stem", "body"]}}, 1),
            "A quarter of the records": ({}, 4),
        }
        recipes = (
            load_recipe("ptb-xl-cnn-companded"),
            load_recipe("ptb-xl-infarction").varied({"task.thresholds": None}),
        )
        scores = (_validation_scores(recipe, trials, Path(name)) for recipe in recipes)
        for words, four, infarction in zip(trials, *scores, strict=True):
            figures = four["macro_auc"], infarction["macro_auc"], infarction["accuracy"]
            rows.append([words, *(f"{figure:.3f}" for figure in figures)])
    return rows
