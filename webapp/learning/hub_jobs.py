"""The hub's work that needs PyTorch."""

from pathlib import Path

import numpy as np

from ml.domain.errors import InputError
from ml.domain.recording import Channel
from ml.hub import bundle, exchange
from ml.hub.description import purpose_of
from ml.models import model_set
from ml.models.case import Case
from ml.models.front_end.run import RUNNER as FRONT_END_RUNNER
from ml.models.registry import kind_of
from ml.pipeline.device_series import not_analysed
from webapp.jobs.runner import Claim
from webapp.learning import hub, model_store
from webapp.learning.models import ModelVersion, Origin
from webapp.recordings import store
from webapp.recordings.models import Recording
from webapp.recordings.results import analysis_of
from webapp.recordings.window import json_numbers

TRIAL_S = 10


def import_into_store(source: Path, rate_hz: float | None) -> ModelVersion:
    model_store.all_shipped()  # one may be the newcomer's parent
    with model_store.scratch() as draft:
        description = exchange.import_bundle(source, draft, rate_hz)
        if kind := kind_of(description):
            kind.runner.load(draft)
        elif purpose := purpose_of(description):
            raise InputError(f"The model's purpose is {purpose!r}, which this release lacks.")
        return model_store.add(draft, Origin.IMPORTED)


def import_model(claim: Claim, name: str, rate_hz: float | None) -> None:
    try:
        model = import_into_store(hub.incoming(name), rate_hz)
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
    folder = model_store.folder_of(model)
    if model.kind:
        case = Case([Channel.of("ECG", samples, rate_hz)], [0], model_set.load([folder]), not_analysed(TRIAL_S))
        times_s, outputs = model.kind.runner.try_out(FRONT_END_RUNNER.run(case))
    else:
        times_s, outputs = bundle.load_sequence(folder).predict(samples, rate_hz)
    result = {
        "time_s": json_numbers(times_s + first / rate_hz, 4),
        "outputs": [json_numbers(output, 5) for output in outputs.T[:12]],
        "names": model.description.get("contract", {}).get("outputs", []),
    }
    with claim.finishing(result | {"channel": analysis.channel}):
        pass
