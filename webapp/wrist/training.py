"""The job that trains a model of the rate at the wrist. Only the training worker imports this."""

from typing import Any

import numpy as np

from ml.arrays import Floats
from ml.hub import bundle
from ml.hub.sequence_model import SequenceModel
from ml.pulse import comparison, model, sensors
from ml.signal import spans
from ml.training import pulse_rate
from webapp.jobs.runner import Claim
from webapp.learning import fresh, material, shelf
from webapp.learning.material import Source
from webapp.recordings import store
from webapp.wrist import labels

_CONTEXT_S = 120
"""The tracker needs signal on each side of what it is scored on."""
_TRAINING_SHARE = 0.9


def _first_s(source: Source) -> int:
    return max(0, int(source.spans_s[0][0]) - _CONTEXT_S)


def _stretch(source: Source, bpm: Floats | None) -> tuple[sensors.Sensors, Floats]:
    """The signal around a source's spans, and a label a second inside them. With no `bpm`, each is 0."""
    analysis, first_s = material.opened(source)[0], _first_s(source)
    used = sensors.channels_used(
        store.channels(analysis.signal.recording.signals.get(pk=source.signal)), source.channel
    )
    read = sensors.gather(*used, first_s, min(analysis.duration_s, source.spans_s[-1][1] + _CONTEXT_S))
    seconds = first_s + np.arange(read.seconds)
    return read, np.where(spans.inside(seconds + 0.5, source.array), 0 if bpm is None else bpm[seconds], np.nan)


def train(claim: Claim, run_id: int) -> None:
    attempt = fresh.Attempt(claim, run_id)
    how: dict[str, Any] = attempt.run.manifest["settings"]
    references = {each["recording"]: labels.Reference(**each) for each in attempt.run.manifest["references"]}
    training, held_out = (
        [_stretch(each, labels.labels_of(each, references.get(each.recording))) for each in sources]
        for sources in (attempt.training, attempt.held_out)
    )
    total = how["pretraining_steps"] + how["steps"]

    def report(step: int, losses: dict[str, float]) -> None:
        stage = "Pre-training" if step < how["pretraining_steps"] else "Training" if step < total else "Comparing"
        attempt.report(_TRAINING_SHARE * step / total, stage, {"step": step} | losses)

    contract = model.contract_for(how)
    network = pulse_rate.train(
        contract,
        [pulse_rate.Lesson.of(*_stretch(each, None)) for each in attempt.unlabelled],
        [pulse_rate.Lesson.of(*each) for each in training],
        [pulse_rate.Lesson.of(*each) for each in held_out],
        how["pretraining_steps"],
        how["steps"],
        how["seed"],
        report,
        attempt.work,
    )
    compared = comparison.compare(model.estimator(SequenceModel(network, contract)).search, held_out)
    for strip in compared["strips"]:
        source = attempt.held_out[strip.pop("clip")]
        strip |= {key: strip[key] + _first_s(source) for key in ("start_s", "end_s")} | {"recording": source.recording}
    data = {"labelled PPG": attempt.amount(attempt.training), "pre-training": attempt.amount(attempt.unlabelled)}
    with shelf.scratch() as draft:
        bundle.save(draft, network, {"name": f"wrist-{how['form']}", "training": how | {"data": data}}, contract)
        with attempt.finishing(draft, compared):
            pass
