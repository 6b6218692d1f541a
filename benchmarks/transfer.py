"""Segment MCC on DS2, for a CNN trained on `qtdb` alone and then with only its head retrained on DS1."""

import tempfile
from pathlib import Path

from benchmarks.table import Rows
from ml.datasets.sources import load_dataset
from ml.training import engine
from ml.training.recipe import load_recipe


def measure(_model: Path | None) -> Rows:
    recipe = load_recipe("segment-cnn")
    with tempfile.TemporaryDirectory() as name:
        first = Path(name) / "qtdb"
        before = engine.train(recipe, first, load_dataset)
        head_only = recipe.varied({"data.source": "mitdb-segments", "transfer": {"model": first, "freeze": ["body"]}})
        after = engine.train(head_only, Path(name) / "ds1", load_dataset)
    ours = [f"{description['test']['macro_mcc']:.3f}" for description in (before, after)]
    return [
        ["", "Before", "After"],
        ["`segment-cnn`", *ours],
        ["Bizzego et al. 2021, on their own data", "0.690", "0.852"],
    ]
