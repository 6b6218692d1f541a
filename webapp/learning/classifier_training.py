"""A training run of the beat, rhythm or 12-lead model. Only the training worker imports this."""

from pathlib import Path
from typing import Any

from ml import twelve_lead
from ml.arrays import Floats
from ml.datasets.examples import Example
from ml.hub import bundle
from ml.hub.description import RHYTHM, TWELVE_LEAD
from ml.hub.sequence_model import SequenceModel
from ml.nets.sequence import SequenceNet
from ml.tasks import class_comparison
from ml.training import lessons, tune_classifier
from ml.training.fine_tune import Settings
from ml.training.loop import Report
from webapp.learning import material
from webapp.learning.material import Source
from webapp.recordings import store


def _lessons(sources: list[Source], purpose: str) -> list[tuple[lessons.Lesson, Source]]:
    found = []
    for source in sources:
        analysis, findings = material.opened(source)
        samples, predicted = store.channel(analysis.signal, source.channel).samples, store.predictions(analysis)
        rate_hz = analysis.signal.channels[source.channel]["rate_hz"]
        own = lessons.lessons_of(str(source.subject), samples, rate_hz, predicted, findings, source.array)
        found += [(lesson, source) for lesson in own if len(lesson.found_s) or purpose == RHYTHM]
    return found


def _screen(source: Source, leads: list[str]) -> Example:
    analysis, findings = material.opened(source)
    ecg = twelve_lead.resting_ecg(store.channels(analysis.signal))
    return lessons.screen_example(str(source.subject), ecg, findings, source.spans_s[0], leads)


def train(
    parent_folder: Path, training: list[Source], held_out: list[Source], how: Settings, report: Report, checkpoint: Path
) -> tuple[SequenceNet, SequenceModel, dict[str, Any]]:
    """The candidate's network, its parent, and their comparison."""
    parent = bundle.load_sequence(parent_folder)
    contract, purpose = parent.contract, parent.contract.purpose or ""
    times_s: list[Floats]
    if purpose == TWELVE_LEAD:
        examples, unseen = ([_screen(source, contract.channels) for source in each] for each in (training, held_out))
        times_s, origins = [source.array.mean(1) for source in held_out], held_out
    else:
        examples = tune_classifier.varied_examples(
            [lesson for lesson, _ in _lessons(training, purpose)], purpose, how.seed
        )
        placed = _lessons(held_out, purpose)
        unseen, times_s = [each.example(purpose) for each, _ in placed], [each.times_s(purpose) for each, _ in placed]
        origins = [source for _, source in placed]
    network = tune_classifier.tune(parent, examples, unseen, how, report, checkpoint)
    comparison = class_comparison.compare(parent, SequenceModel(network, contract), unseen, times_s)
    for strip in comparison["strips"]:
        source = origins[strip.pop("clip")]
        strip |= {"recording": source.recording, "channel": source.channel}
    return network, parent, comparison
