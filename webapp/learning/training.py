"""The training job. Only the training worker imports this."""

import shutil
from pathlib import Path
from typing import Any

from django.conf import settings

from ml.datasets.labelled import LabelledClip
from ml.hub import bundle
from ml.tasks.comparison import compare
from ml.training.fine_tune import Settings, fine_tune
from webapp.jobs.runner import Claim
from webapp.learning import material, planning, shelf
from webapp.learning.material import Source
from webapp.learning.models import Origin, TrainingRun

_TRAINING_SHARE = 0.8


def _clips(sources: list[Source]) -> list[tuple[LabelledClip, Source, float]]:
    return [(clip, source, start_s) for source in sources for clip, start_s in material.clips_of(source)]


def train(claim: Claim, run_id: int) -> None:
    run = TrainingRun.objects.select_related("parent").get(pk=run_id)
    how = Settings(**run.manifest["settings"])
    claim.report(0, "Reading the reviewed spans")
    sources = [planning.sources_in(run.manifest, part) for part in ("training", "held_out", "confident")]
    everyones = [source for each in sources for source in each]
    placed = [_clips(each) for each in sources]
    training, held_out, confident = ([clip for clip, _, _ in each] for each in placed)
    parent, described = bundle.read_front_end(shelf.folder_of(run.parent))
    work = Path(settings.DATA_DIR) / "training" / str(run.pk)
    work.mkdir(parents=True, exist_ok=True)

    def report(step: int, losses: dict[str, float]) -> None:
        material.check_consent(everyones)
        run.curve = [point for point in run.curve if point["step"] < step] + [{"step": step} | losses]
        with claim.holding():
            run.save(update_fields=["curve"])
        claim.report(_TRAINING_SHARE * step / how.steps, "Training" if step < how.steps else "Teaching the grades")

    network = fine_tune(
        parent, described["thresholds"]["beat"], training, held_out, confident, how, report, work / "checkpoint.pt"
    )
    claim.report(0.9, "Comparing with the parent")
    n_subjects = len({source.subject for source in sources[0]})
    facts = {key: described[key] for key in ("widths", "thresholds")} | {
        "name": "fine-tuned",
        "parent": run.parent.version,
        "learned_from_workers": True,
        "training": {
            "steps": how.steps,
            "seed": how.seed,
            "frozen": list(how.frozen),
            # A bundle may leave the installation, so it gives amounts and names no one.
            "data": {
                "reviewed spans": f"{material.minutes(sources[0]):.1f} minutes of {n_subjects} subject(s)",
                "rehearsal": "simulated ECG, and unreviewed stretches, with the parent's output as the label",
            },
        },
    }
    with shelf.scratch() as draft:
        bundle.save(draft, network, facts)
        comparison = compare(bundle.load(shelf.folder_of(run.parent)), bundle.load(draft), held_out)
        comparison["strips"] = [_located(strip, *placed[1][strip["clip"]][1:]) for strip in comparison["strips"]]
        scores = {name: sides["candidate"][0] for name, sides in comparison["metrics"].items()}
        bundle.save(
            draft, network, facts | {"validation": scores | {"simulated_f1": comparison["simulated_f1"]["candidate"]}}
        )
        with claim.finishing():
            material.check_consent(everyones)
            run.candidate, run.comparison = shelf.add(draft, Origin.TRAINED), comparison
            run.save(update_fields=["candidate", "comparison"])
    shutil.rmtree(work)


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
