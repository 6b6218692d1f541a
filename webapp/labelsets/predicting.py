"""The job that runs a label set's classifier over recordings. Only workers import this."""

from dataclasses import replace

from ml.domain.errors import InputError
from ml.hub.description import WINDOWS
from ml.models.case import Case
from ml.models.label_sets.run import RUNNER, usable_beats
from ml.models.model_set import ModelSet
from webapp.jobs.runner import Claim
from webapp.labelsets import services
from webapp.labelsets.models import LabelSet
from webapp.learning import model_store
from webapp.recordings import store
from webapp.recordings.models import Recording
from webapp.recordings.results import analysis_of
from webapp.review import readings


def predict(claim: Claim, label_set_id: int) -> None:
    label_set = LabelSet.objects.select_related("model").filter(pk=label_set_id).first()
    if label_set is None or label_set.model is None:
        raise InputError("The label set has been deleted.")
    models = ModelSet({WINDOWS: RUNNER.load(model_store.folder_of(label_set.model))})
    wanted = services.unpredicted(label_set)
    for done, (recording, channels) in enumerate(wanted):
        claim.report(done / len(wanted), f"Predicting in recording {recording.pk}")
        if not Recording.objects.filter(pk=recording.pk).exists():
            continue
        analysis, found, refusal = analysis_of(recording), [], ""
        signal, beats_s = analysis.signal, usable_beats(readings.replay(recording).findings(recording))
        try:
            case = Case(store.channels(signal), channels, models, replace(store.predictions(analysis), beats_s=beats_s))
            found = list(RUNNER.run(case).labelled_spans)
            refusal = "" if found else "It holds no whole window of live signal."
        except InputError as error:
            refusal = str(error)[:300]
        facts = {"signal": signal, "model": label_set.model, "spans": found, "refusal": refusal}
        with claim.holding():
            if Recording.objects.select_for_update().filter(pk=recording.pk).first():
                label_set.predictions.update_or_create(recording=recording, defaults=facts)
    with claim.finishing({"recordings": len(wanted)}):
        pass
