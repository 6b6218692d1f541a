"""Beat classes on DS2 after the first 5 minutes of each record, before and after fine-tuning on those 5 minutes."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.beat_classes import confusion, counts_of, reference
from benchmarks.lineup import folder_for, models_with
from benchmarks.table import Rows
from ml import pipeline
from ml.arrays import Floats, Ints
from ml.datasets import public
from ml.findings import Beats, Findings
from ml.hub import bundle
from ml.hub.description import BEAT_CLASSES
from ml.hub.lineup import Lineup
from ml.hub.sequence_model import SequenceModel
from ml.training import lessons, tune_classifier
from ml.training.fine_tune import Settings

REVIEWED_S = 300


def before_and_after(
    samples: Floats, rate_hz: float, truth: tuple[Floats, Ints], models: Lineup, parent: SequenceModel, how: Settings
) -> list[Ints]:
    """The publishers' labels stand in for an expert's review. Training is the web app's, with its default settings."""
    analysis = pipeline.analyse_fully(samples, rate_hz, models)[0]
    times_s, labels = truth[0][truth[0] < REVIEWED_S], truth[1][truth[0] < REVIEWED_S]
    beats = Beats(times_s, labels, np.ones(len(labels)), np.ones(len(labels), dtype=bool))
    reviewed = replace(Findings.predicted(analysis), beats=beats)
    taught = list(lessons.lessons_of("", samples, rate_hz, analysis, reviewed, np.array([[0.0, REVIEWED_S]])))
    examples = tune_classifier.varied_examples(taught, BEAT_CLASSES, how.seed)
    tuned = SequenceModel(tune_classifier.tune(parent, examples, [], how, lambda *_: None), parent.contract)
    after = pipeline.analyse_fully(samples, rate_hz, replace(models, chosen={**models.chosen, BEAT_CLASSES: tuned}))[0]
    return [confusion(each, *truth, from_s=REVIEWED_S) for each in (analysis, after)]


def measure(model: Path | None) -> Rows:
    models, parent, tables = models_with(model), bundle.load_sequence(folder_for(BEAT_CLASSES, model)), {}
    for record in public.DS2:
        leads, rate_hz = public.read_leads("mitdb", record)
        tables[record] = before_and_after(leads[0], rate_hz, reference(record), models, parent, Settings())
    rows = [["", "F1, V (%)", "F1, S (%)", "F1, F (%)", "F1, S without record 232 (%)"]]
    for side, name in enumerate(("Before", "After")):
        scores = [counts_of((each[side] for each in tables.values()), letter).f1 for letter in "VSF"]
        scores.append(counts_of((each[side] for record, each in tables.items() if record != "232"), "S").f1)
        rows.append([name, *(f"{score:.1f}" for score in scores)])
    return rows
