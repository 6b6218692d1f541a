"""The job that runs a label set's classifier over recordings. Only workers import this."""

from dataclasses import astuple

from ml.errors import InputError
from ml.findings import Findings
from ml.signal import spans
from ml.windows.classifier import Classifier
from ml.windows.preparation import Preparation, Prepared, prepare
from webapp.jobs.runner import Claim
from webapp.labelsets import services
from webapp.labelsets.models import LabelSet
from webapp.learning import shelf
from webapp.recordings import hooks, store
from webapp.recordings.models import Recording, Signal
from webapp.recordings.results import analysis_of


def prepared(signal: Signal, channels: list[int], findings: Findings, how: Preparation) -> Prepared:
    beats_s, stored = findings.beats.times_s, store.channels(signal)
    beats_s = beats_s[~spans.inside_in_order(beats_s, findings.unusable_s)]
    return prepare([stored[i] for i in channels], how, beats_s if len(beats_s) else None)


def predict(claim: Claim, label_set_id: int) -> None:
    label_set = LabelSet.objects.select_related("model").filter(pk=label_set_id).first()
    if label_set is None or label_set.model is None:
        raise InputError("The label set has been deleted.")
    classifier, wanted = Classifier.load(shelf.folder_of(label_set.model)), services.unpredicted(label_set)
    for done, (recording, channels) in enumerate(wanted):
        claim.report(done / len(wanted), f"Predicting in recording {recording.pk}")
        if not Recording.objects.filter(pk=recording.pk).exists():
            continue
        signal, found, refusal = analysis_of(recording).signal, [], ""
        try:
            findings = hooks.corrections.findings(recording, None)
            found = classifier.predict(prepared(signal, channels, findings, classifier.how))
            refusal = "" if found else "It holds no whole window of live signal."
        except InputError as error:
            refusal = str(error)[:300]
        facts = {"signal": signal, "model": label_set.model, "spans": list(map(astuple, found)), "refusal": refusal}
        with claim.holding():
            if Recording.objects.select_for_update().filter(pk=recording.pk).first():
                label_set.predictions.update_or_create(recording=recording, defaults=facts)
    with claim.finishing({"recordings": len(wanted)}):
        pass
