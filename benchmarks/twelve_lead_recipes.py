"""Every 12-lead recipe, trained on PTB-XL folds 1-8 on one thread. Fold 9 ranks them; fold 10 scores each once."""

import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import torch

from benchmarks.table import Rows
from benchmarks.twelve_lead import with_interval
from ml.datasets.sources import load_dataset
from ml.training import engine
from ml.training.recipe import load_recipe

_SIGNAL = {
    "gru": "GRU",
    "bigru": "Bidirectional GRU",
    "lstm": "LSTM",
    "bilstm": "Bidirectional LSTM",
    "cnn-gru": "CNN + GRU",
    "attention": "GRU with attention",
    "cnn": "1-D CNN",
}
RECIPES = {
    **{f"ptb-xl-{name}": words for name, words in _SIGNAL.items()},
    "ptb-xl-cnn-companded": "1-D CNN, with a compressed copy of each lead",
    **{f"ptb-xl-{name}-3": words for name, words in _SIGNAL.items()},
    "ptb-xl-images-3": "2-D CNN on images",
    **{f"ptb-xl-{kind}-3": f"{kind.capitalize()} fusion of 1-D and 2-D CNN" for kind in ("late", "early", "joint")},
    "twelve-lead": "Two companded CNNs and two CNN + GRU, late fusion",
    "ptb-xl-infarction-plain": "MI against normal",
    "ptb-xl-infarction": "MI against normal, augmented",
}


def train_all(root: Path) -> Rows:
    rows = [["Recipe", "Model", "Leads", "Parameters", "Steps", "CPU seconds", "Fold 9: AUC"]]
    rows[0] += ["Fold 10: AUC", "G-mean (%)", "Accuracy"]
    load = cache(load_dataset)
    for name, words in RECIPES.items():
        recipe = load_recipe(name)
        if name.endswith("-3") and recipe.parts:  # they have just been trained
            recipe = recipe.varied({"parts": [str(root / part) for part in recipe.parts]})
        made: dict[str, Any] = engine.train(recipe, root / name, load)
        scores = with_interval(root / name, load(recipe.data).test)
        rows.append(
            [
                f"`{name}`",
                words,
                ", ".join(recipe.data.leads or ["12"]),
                f"{made['parameters']:,}",
                f"{made['training']['steps']:,}",
                f"{made['training']['cpu_s']:.0f}",
                f"{made['validation']['macro_auc']:.3f}",
                scores["macro_auc"],
                scores["g_mean"],
                scores["accuracy"] if recipe.data.target == "infarction" else "",
            ]
        )
    return rows


def measure(model: Path | None) -> Rows:
    n_threads = torch.get_num_threads()
    torch.set_num_threads(1)
    with tempfile.TemporaryDirectory() as folder:
        rows = train_all(Path(folder))
    torch.set_num_threads(n_threads)
    return rows
