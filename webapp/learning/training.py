"""The training job. Only the training worker imports this."""

import copy
import shutil
from pathlib import Path
from typing import Any

from django.conf import settings

from ml.datasets.labelled import LabelledClip
from ml.hub import bundle
from ml.hub.description import BEAT_CLASSES, FRONT_END, RHYTHM, TWELVE_LEAD
from ml.nets.front_end import FrontEnd
from ml.nets.sequence import SequenceNet
from ml.tasks.comparison import compare
from ml.training.fine_tune import Settings, fine_tune
from ml.training.loop import Report
from ml.words import several
from webapp.jobs.runner import Claim
from webapp.learning import classifier_training, material, planning, shelf
from webapp.learning.material import Source
from webapp.learning.models import Origin, TrainingRun

_TRAINING_SHARE = 0.8
_REHEARSED = {
    FRONT_END: "simulated ECG, and unreviewed stretches",
    BEAT_CLASSES: "simulated rhythms",
    RHYTHM: "simulated rhythms",
    TWELVE_LEAD: "blends of those ECGs",
}


def _clips(sources: list[Source]) -> list[tuple[LabelledClip, Source, float]]:
    return [(clip, source, start_s) for source in sources for clip, start_s in material.clips_of(source)]


def train(claim: Claim, run_id: int) -> None:
    run = TrainingRun.objects.select_related("parent").get(pk=run_id)
    how, purpose = Settings(**run.manifest["settings"]), run.parent.purpose
    claim.report(0, "Reading the reviewed spans")
    sources = [planning.sources_in(run.manifest, part) for part in ("training", "held_out", "confident")]
    everyones = [source for each in sources for source in each]
    work = Path(settings.DATA_DIR) / "training" / str(run.pk)
    work.mkdir(parents=True, exist_ok=True)

    def report(step: int, losses: dict[str, float]) -> None:
        material.check_consent(everyones)
        run.curve = [point for point in run.curve if point["step"] < step] + [{"step": step} | losses]
        with claim.holding():
            run.save(update_fields=["curve"])
        stage = "Training" if step < how.steps else "Comparing with the parent"
        claim.report(_TRAINING_SHARE * step / how.steps, stage)

    network: FrontEnd | SequenceNet
    folder, described, contract = shelf.folder_of(run.parent), run.parent.description, None
    if run.parent.is_front_end:
        network, comparison = _front_end(folder, sources, how, report, work / "checkpoint.pt")
        facts = {key: described[key] for key in ("widths", "thresholds", "uses_context") if key in described}
        facts["name"] = "fine-tuned"
    else:
        network, parent, comparison = classifier_training.train(
            folder, sources[0], sources[1], how, report, work / "checkpoint.pt"
        )
        facts, contract = {"name": f"fine-tuned-{purpose}"}, parent.contract
    scores = {name: sides["candidate"][0] for name, sides in comparison["metrics"].items()}
    scores |= {
        key: comparison[key]["candidate"] for key in ("simulated_f1", "simulated_accuracy") if comparison.get(key)
    }
    facts |= {
        "parent": run.parent.version,
        "learned_from_workers": True,
        "training": {"steps": how.steps, "seed": how.seed, "frozen": list(how.frozen)} | _data(run, sources[0]),
        "validation": scores,
    }
    with shelf.scratch() as draft:
        bundle.save(draft, network, facts, contract)
        with claim.finishing():
            material.check_consent(everyones)
            run.candidate, run.comparison = shelf.add(draft, Origin.TRAINED), comparison
            run.save(update_fields=["candidate", "comparison"])
    shutil.rmtree(work)


def _data(run: TrainingRun, learned: list[Source]) -> dict[str, Any]:
    """A bundle may leave the installation, so it gives amounts and names no one."""
    whose, rehearsal = (
        f"of {several(len({source.subject for source in learned}), 'subject')}",
        _REHEARSED[run.parent.purpose or ""],
    )
    data = {"reviewed spans": f"{material.minutes(learned):.1f} minutes {whose}"}
    more = {}
    if run.parent.purpose == TWELVE_LEAD:
        data = {"judged ECGs": f"{len(learned)} {whose}"}
        if n_before := run.parent.description.get("training", {}).get("n_examples"):
            known = {source.recording for source in planning.learned_by(run.parent)}
            more = {"n_examples": n_before + sum(source.recording not in known for source in learned)}
    return more | {"data": data | {"rehearsal": f"{rehearsal}, with the parent's output as the label"}}


def _front_end(
    parent_folder: Path, sources: list[list[Source]], how: Settings, report: Report, checkpoint: Path
) -> tuple[FrontEnd, dict[str, Any]]:
    placed = [_clips(each) for each in sources]
    training, held_out, confident = ([clip for clip, _, _ in each] for each in placed)
    parent, described = bundle.read_front_end(parent_folder)
    network = fine_tune(parent, described["thresholds"]["beat"], training, held_out, confident, how, report, checkpoint)
    comparison = compare(bundle.load(parent_folder), bundle.ready(copy.deepcopy(network), described), held_out)
    comparison["strips"] = [_located(strip, *placed[1][strip["clip"]][1:]) for strip in comparison["strips"]]
    return network, comparison


def _located(strip: dict[str, Any], source: Source, offset_s: float) -> dict[str, Any]:
    """From a clip's times to its recording's."""
    return {
        "recording": source.recording,
        "channel": source.channel,
        "start_s": strip["start_s"] + offset_s,
        "end_s": strip["end_s"] + offset_s,
        "beats_s": {name: [round(t + offset_s, 4) for t in times_s] for name, times_s in strip["beats_s"].items()},
        "errors": strip["errors"],
    }
