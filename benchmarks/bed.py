"""The window classifier's options on a SIMULATED ballistocardiogram: held breath against free breathing, trained on
eight sleepers and tested on four others. No labelled real set was at hand. It shows that the options work as meant,
and says nothing of real beds."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.table import Rows
from ml.models.label_sets import classifier, learner
from ml.models.label_sets.preparation import Preparation, prepare
from ml.signal import spans
from ml.simulation.simulated_bcg import RATE_HZ, simulate_bed

SECONDS, STEPS = 300, 500
OPTIONS: dict[str, dict[str, Any]] = {
    "One channel": {},
    "Channels fused": {"fuse": True},
    "Fused, and 8 beats averaged": {"fuse": True, "beats": 8},
}


def _sleeper(seed: int, how: Preparation) -> classifier.Labelled:
    channels, held_s = simulate_bed(SECONDS, seed)
    free_s = spans.without(np.array([[0.0, SECONDS]]), held_s)
    return classifier.Labelled(str(seed), prepare(channels, how), [free_s, held_s])


def measure(model: Path | None) -> Rows:
    rows = [["", "Windows right (%)", "By a vote of 9 (%)"]]
    for name, options in OPTIONS.items():
        how = Preparation(rate_hz=RATE_HZ, **options)
        sleepers, recipe = [_sleeper(seed, how) for seed in range(12)], classifier.recipe_for(how, 3, STEPS, 0)
        with tempfile.TemporaryDirectory() as out:
            trained = classifier.train(sleepers[:8], [], ["free", "held"], how, recipe, Path(out))
        metrics = learner.score(trained, sleepers[8:], 0)["metrics"]
        rows.append([name, *(f"{metrics[key]['candidate'][0]:.1f}" for key in ("window_accuracy", "vote_accuracy"))])
    return rows
