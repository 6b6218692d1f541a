"""The recipe of the shipped network, from the public data to a model bundle."""

from collections.abc import Callable
from pathlib import Path

import torch

from ml.datasets import splits
from ml.datasets.annotated_leads import load_annotated_leads
from ml.datasets.noise_bank import NoiseBank
from ml.hub import bundle
from ml.hub.description import FRONT_END
from ml.pretraining import context_stage
from ml.pretraining.augment import ClipMaker
from ml.pretraining.unet_stage import ValidationClips, train_unet

WIDTHS = [32, 48, 64, 80, 96]
STEPS = 14_000
_NOTES = (
    "Finds R-peaks, maps muscle, electrode-motion and baseline noise, grades each second and denoises one ECG lead. "
    "It learned from adults' Holter, resting, exercise and handheld ECG, and from simulated healthy people in motion, "
    "with no paced rhythm among them. Chest straps were simulated. It does not classify beats. The data and their "
    "labels are the work of their publishers, who are named below."
)
TRAINING_DATA = splits.credits([*splits.SETS, "nstdb"]) | {
    "simulated": "recorded heart cycles laid out at 35-200 bpm; noise, strides, chest straps, clipping and loose leads"
}
_MOST_SIMULATED = 5000
_MOST_CONTEXT_CLIPS = 6000


def train_front_end(
    out: Path, checkpoint: Path, report: Callable[[int, dict[str, float]], None], steps: int = STEPS, seed: int = 0
) -> None:
    """Train both stages and write the bundle to `out`. A run that was stopped resumes from `checkpoint`."""
    leads, held_out = load_annotated_leads("train", min(steps, _MOST_SIMULATED)), load_annotated_leads("validation")
    noise, held_out_noise = NoiseBank.from_public("train"), NoiseBank.from_public("validation")
    validation = ValidationClips.cut(held_out, held_out_noise)
    torch.manual_seed(seed)
    network = bundle.build_network(WIDTHS)
    checkpoint.parent.mkdir(parents=True, exist_ok=True)

    def report_with_scores(step: int, losses: dict[str, float]) -> None:
        report(step, losses | validation.scores(network, 0.4))

    train_unet(network, ClipMaker(leads, noise, seed), steps, seed, report_with_scores, checkpoint)
    beat = validation.best_threshold(network)

    n_clips = min(max(50, steps // 2), _MOST_CONTEXT_CLIPS)
    examples = [
        context_stage.with_added_noise(network, ClipMaker(leads, noise, seed + 1), n_clips, beat),
        context_stage.as_recorded(network, splits.records("mitdb", "train"), beat),
    ]
    context_stage.train_context(network, examples, beat, n_clips, seed, lambda _, losses: report(steps, losses))
    unseen = context_stage.with_added_noise(network, ClipMaker(held_out, held_out_noise, seed), n_clips // 5, beat)
    unreliable, grade_c_f1 = context_stage.best_unreliable_threshold(network.context, unseen)

    metrics = validation.scores(network, beat) | {"grade_c_f1": grade_c_f1}
    facts = {
        "name": FRONT_END,
        "parent": None,
        "widths": WIDTHS,
        "thresholds": {"beat": beat, "unreliable": unreliable} | context_stage.best_noise_thresholds(network, beat),
        "uses_context": True,
        "notes": _NOTES,
        "training": {"steps": steps, "seed": seed, "data": TRAINING_DATA},
        "validation": {name: round(value, 2) for name, value in metrics.items()},
    }
    bundle.save(out, network, facts)
