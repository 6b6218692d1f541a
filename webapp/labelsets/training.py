"""The job that trains a label set's classifier. Only the training worker imports this."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from ml.hub.description import annotate, read_description
from ml.signal import spans
from ml.windows import classifier, scoring
from ml.windows.classifier import Labelled
from ml.windows.preparation import Preparation
from webapp.jobs.runner import Claim
from webapp.labelsets import marked, services
from webapp.labelsets.models import LabelSet
from webapp.labelsets.predicting import prepared
from webapp.learning import fresh, material
from webapp.learning.material import Source
from webapp.review import readings

_SWEPT_DEPTHS, _SWEPT_RATES = (2, 3, 4), (1, 0.5, 0.25)


def _labelled(manifest: dict[str, Any], source: Source, how: Preparation) -> Labelled:
    analysis, findings = material.opened(source)
    recording = analysis.signal.recording
    channels = next(each["channels"] for each in manifest["channels"] if each["recording"] == source.recording)
    labels = LabelSet(name=manifest["title"], classes=manifest["classes"]).labels
    spans_s = marked.by_class(readings.replay(recording, revision=source.revision).layer, labels)
    signal = prepared(recording.signals.get(pk=source.signal), channels, findings, how)
    return Labelled(str(source.subject), signal, [spans.common(each, source.array) for each in spans_s])


def _fit(attempt: fresh.Attempt, rate_hz: float, depth: int, number: int, total: int) -> tuple[Path, dict[str, Any]]:
    """A bundle and its figures. It is the `number`th of `total`, and the last is the one that is kept."""
    manifest, out = attempt.run.manifest, attempt.work / f"model-{number}"
    if (scored := out / "scores.json").exists():
        return out, json.loads(scored.read_text())
    asked, is_kept = manifest["settings"], number == total
    how = Preparation.model_validate(
        {name: asked[name] for name in Preparation.model_fields if name in asked} | {"rate_hz": rate_hz}
    )
    training, held_out = (
        [_labelled(manifest, each, how) for each in part] for part in (attempt.training, attempt.held_out)
    )

    def report(_: str, step: int, losses: dict[str, float]) -> None:
        stage = "Training" if is_kept else f"Sweep: {rate_hz:g} Hz, {depth} layers"
        attempt.report(
            (number - 1 + 0.95 * step / asked["steps"]) / total, stage, {"step": step} | losses if is_kept else None
        )

    recipe = classifier.recipe_for(how, depth, asked["steps"], asked["seed"])
    trained = classifier.train(training, held_out, manifest["classes"], how, recipe, out, report)
    commonest = int(np.sum([[spans.length(own) for own in each.spans_s] for each in training], axis=0).argmax())
    scores, described = scoring.score(trained, held_out, commonest), read_description(out)
    scores["point"] = {
        "rate_hz": rate_hz,
        "depth": depth,
        "parameters": described["parameters"],
        "flops": described["costs"]["flops_per_second_of_signal"],
        "is_kept": is_kept,
    } | {name: scores["metrics"][name]["candidate"][0] for name in ("window_accuracy", "vote_accuracy")}
    data = {"labelled spans": attempt.amount(attempt.training)}
    annotate(out, trained.facts | {"training": described["training"] | {"data": data}})
    scored.with_suffix(".partial").write_text(json.dumps(scores))
    scored.with_suffix(".partial").replace(scored)
    return out, scores


def train(claim: Claim, run_id: int) -> None:
    """A sweep only informs. Were its best kept, the held-out figure would flatter it."""
    attempt = fresh.Attempt(claim, run_id)
    asked = attempt.run.manifest["settings"]
    chosen = (asked["rate_hz"], asked["depth"])
    rates_hz = [hz for share in _SWEPT_RATES if (hz := share * asked["rate_hz"]) >= max(1, 8 / asked["window_s"])]
    others = [(hz, depth) for hz in rates_hz for depth in _SWEPT_DEPTHS if asked["sweep"] and (hz, depth) != chosen]
    fitted = [_fit(attempt, *each, number, len(others) + 1) for number, each in enumerate([*others, chosen], 1)]
    points = [scores.pop("point") for _, scores in fitted]
    out, scores = fitted[-1]
    with attempt.finishing(out, scores | {"sweep": points if others else []}) as model:
        label_set = LabelSet.objects.filter(pk=attempt.run.manifest["label_set"]).first()
        if label_set and not (scores["worse"] and label_set.model_id):
            services.predict(label_set, model)
