"""Beat classes on DS2 after the first 5 minutes of each record, before and after fine-tuning on those 5 minutes."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.beat_classes import confusion, counts_of, reference
from benchmarks.models import folder_for, models_with
from benchmarks.table import Rows
from ml.datasets import public
from ml.domain.beats import Beats
from ml.hub.description import BEAT_CLASSES
from ml.models.beats_and_rhythm.correction_examples import reviewed_chunks
from ml.models.beats_and_rhythm.learner import BeatLearner
from ml.models.beats_and_rhythm.run import BEAT_RUNNER
from ml.models.learner import Run
from ml.models.model_set import ModelSet
from ml.physiology.findings import Findings
from ml.pipeline import stages
from ml.signal.arrays import Floats, Ints
from ml.training.loop import Settings

REVIEWED_S = 300


def before_and_after(
    samples: Floats, rate_hz: float, truth: tuple[Floats, Ints], models: ModelSet, parent: Path
) -> list[Ints]:
    """The publishers' labels stand in for an expert's review. Training is the web app's, with its default settings."""
    analysis = stages.analyse_ecg([samples], rate_hz, models)
    times_s, labels = truth[0][truth[0] < REVIEWED_S], truth[1][truth[0] < REVIEWED_S]
    beats = Beats(times_s, labels, np.ones(len(labels)), np.ones(len(labels), dtype=bool))
    reviewed = replace(Findings.predicted(analysis), beats=beats)
    taught = list(reviewed_chunks("", samples, rate_hz, analysis, reviewed, np.array([[0.0, REVIEWED_S]])))
    with tempfile.TemporaryDirectory() as work:
        manifest = {"settings": {"steps": Settings.steps, "seed": 0}, "training": []}
        learner = BeatLearner(Run(parent, manifest, Path(work), lambda *_: None))
        tuned = BEAT_RUNNER.load(learner.tune(taught, [], []))
    after = stages.analyse_ecg([samples], rate_hz, replace(models, chosen={**models.chosen, BEAT_CLASSES: tuned}))
    return [confusion(result, *truth, from_s=REVIEWED_S) for result in (analysis, after)]


def measure(model: Path | None) -> Rows:
    models, parent, tables = models_with(model), folder_for(BEAT_CLASSES, model), {}
    for record in public.DS2:
        leads, rate_hz = public.read_leads("mitdb", record)
        tables[record] = before_and_after(leads[0], rate_hz, reference(record), models, parent)
    rows = [["", "F1, V (%)", "F1, S (%)", "F1, F (%)", "F1, S without record 232 (%)"]]
    for side, name in enumerate(("Before", "After")):
        scores = [counts_of((table[side] for table in tables.values()), letter).f1 for letter in "VSF"]
        scores.append(counts_of((pair[side] for record, pair in tables.items() if record != "232"), "S").f1)
        rows.append([name, *(f"{score:.1f}" for score in scores)])
    return rows
