"""The hub's work that needs PyTorch."""

from pathlib import Path

import numpy as np

from ml import pipeline
from ml.errors import InputError
from ml.hub import bundle, exchange, lineup
from ml.hub.description import BEAT_CLASSES, RHYTHM, purpose_of
from ml.tasks.proposals import Lead, propose
from webapp.jobs.runner import Claim
from webapp.learning import hub, shelf
from webapp.learning.models import ModelVersion, Origin
from webapp.recordings import store
from webapp.recordings.models import Recording
from webapp.recordings.results import analysis_of
from webapp.recordings.window import json_numbers

TRIAL_S = 10


def shelve(source: Path, rate_hz: float | None) -> ModelVersion:
    shelf.all_shipped()  # one may be the newcomer's parent
    with shelf.scratch() as draft:
        if purpose_of(exchange.bring_in(source, draft, rate_hz)):
            lineup.load([draft])
        return shelf.add(draft, Origin.IMPORTED)


def import_model(claim: Claim, name: str, rate_hz: float | None) -> None:
    try:
        model = shelve(hub.incoming(name), rate_hz)
    except InputError:
        hub.incoming(name).unlink()
        raise
    with claim.finishing({"model": model.pk}):
        pass
    hub.incoming(name).unlink()


def try_model(claim: Claim, model_id: int, recording_id: int, start_s: float) -> None:
    """Run a model on ten seconds of a recording."""
    model, recording = (
        ModelVersion.objects.get(pk=model_id),
        Recording.objects.with_results().filter(pk=recording_id).first(),
    )
    if recording is None:
        raise InputError("The recording has been deleted.")
    analysis = analysis_of(recording)
    rate_hz, first = analysis.rate_hz, int(start_s * analysis.rate_hz)
    samples = np.array(
        store.channel(analysis.signal, analysis.channel).samples[first : first + round(TRIAL_S * rate_hz)]
    )
    if model.is_front_end:
        found = pipeline.analyse(samples, rate_hz, bundle.load(shelf.folder_of(model)))[0]
        times_s, outputs = found.beats_s, found.confidence[:, None]
    elif model.purpose in (BEAT_CLASSES, RHYTHM):
        models = lineup.load([shelf.folder_of(model)])
        found = pipeline.analyse(samples, rate_hz, models.front_end)[0]
        said = propose([Lead(samples, rate_hz)], found, models[BEAT_CLASSES], models[RHYTHM])
        times_s, outputs = found.beats_s, said.of_beats
        if model.purpose == RHYTHM:
            times_s, outputs = np.arange(len(said.of_seconds)) + 0.5, said.of_seconds
    else:
        times_s, outputs = bundle.load_sequence(shelf.folder_of(model)).predict(samples, rate_hz)
    result = {
        "time_s": json_numbers(times_s + first / rate_hz, 4),
        "outputs": [json_numbers(each, 5) for each in outputs.T[:12]],
        "names": model.description.get("contract", {}).get("outputs", []),
    }
    with claim.finishing(result | {"channel": analysis.channel}):
        pass
