"""Run a recipe: search and folds if it asks for them, then one model, saved as a bundle."""

import hashlib
import itertools
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from ml.datasets.examples import Dataset, Example
from ml.datasets.sources import load_dataset
from ml.errors import InputError
from ml.hub import bundle
from ml.hub.sequence_model import Contract
from ml.nets.sequence import SequenceNet
from ml.tasks import supervised
from ml.training import transfer
from ml.training.batches import Batch, augmented, shaped
from ml.training.loop import Schedule, best_device, fit
from ml.training.recipe import Recipe

Progress = Callable[[str, int, dict[str, float]], None]
"""Called with the name of the run, its step, and its losses."""
_STEPS_PER_EVALUATION_BATCH = 60_000


@dataclass(frozen=True)
class _Trained:
    network: SequenceNet
    steps: int
    validation: dict[str, float]


def split_by_subject(examples: list[Example], n_folds: int, seed: int) -> list[Dataset]:
    """Each subject validates in one fold, and trains in the others."""
    subjects = np.random.default_rng(seed).permutation(sorted({example.subject for example in examples})).tolist()
    if len(subjects) < n_folds:
        raise InputError(f"Splitting by subject needs {n_folds} subjects, and the data has {len(subjects)}.")
    folds = [set(subjects[i::n_folds]) for i in range(n_folds)]
    return [
        Dataset([e for e in examples if e.subject not in fold], [e for e in examples if e.subject in fold])
        for fold in folds
    ]


def trials(recipe: Recipe) -> list[dict[str, Any]]:
    """Every combination, or a random choice of them in which none repeats."""
    if not recipe.search:
        return [{}]
    space = recipe.search.space
    grid = [dict(zip(space, values, strict=True)) for values in itertools.product(*space.values())]
    if recipe.search.method == "grid":
        return grid
    return [grid[i] for i in np.random.default_rng(recipe.seed).permutation(len(grid))[: recipe.search.trials]]


class _Run:
    """One recipe on its data."""

    def __init__(self, recipe: Recipe, dataset: Dataset, checkpoints: Path, progress: Progress) -> None:
        self.recipe, self.checkpoints, self.progress, self.device = recipe, checkpoints, progress, best_device()
        self.data, self.n_in, self.n_out = shaped(dataset, recipe)
        if not self.data.validation:
            n_subjects = len({example.subject for example in self.data.train})
            held = split_by_subject(self.data.train, max(2, min(5, n_subjects)), recipe.seed)[0]
            self.data = Dataset(held.train, held.validation, self.data.test)

    def evaluate(
        self, network: SequenceNet, examples: list[Example], weights: Tensor | None = None
    ) -> dict[str, float]:
        size = max(1, _STEPS_PER_EVALUATION_BATCH // max(len(example.x) for example in examples))
        with torch.no_grad():
            rows = [
                Batch.of(examples[i : i + size], self.recipe, self.device).rows(network)
                for i in range(0, len(examples), size)
            ]
            outputs, targets = (torch.cat(part) for part in zip(*rows, strict=True))
            loss = supervised.loss(self.recipe.task, outputs, targets, weights).item()
        kind = self.recipe.task.kind
        return {"loss": loss} | supervised.scores(
            kind, supervised.activated(kind, outputs).cpu().numpy(), targets.cpu().numpy()
        )

    def train(self, name: str, data: Dataset) -> _Trained:
        recipe, how = self.recipe, self.recipe.training
        torch.manual_seed(recipe.seed)
        network = SequenceNet(recipe.model, self.n_in, self.n_out)
        if recipe.transfer:
            transfer.copy_layers(bundle.read(recipe.transfer.model)[0], network, recipe.transfer.layers)
            transfer.freeze(network, recipe.transfer.freeze)
        network.to(self.device)
        weights = supervised.class_weights(
            recipe.task, np.concatenate([example.y for example in data.train]), self.n_out
        )
        weights = None if weights is None else weights.to(self.device)

        def losses_at(step: int) -> dict[str, Tensor]:
            rng = np.random.default_rng([recipe.seed, step])
            torch.manual_seed(int(rng.integers(2**31)))  # dropout
            examples = [
                augmented(data.train[i], recipe, rng) for i in rng.integers(len(data.train), size=how.batch_size)
            ]
            return {
                "training": supervised.loss(
                    recipe.task, *Batch.of(examples, recipe, self.device).rows(network), weights
                )
            }

        schedule = Schedule(
            how.steps,
            how.learning_rate,
            how.weight_decay,
            how.validate_every,
            how.optimiser,
            how.schedule,
            how.patience,
            how.minutes,
        )
        steps = fit(
            network,
            losses_at,
            schedule,
            lambda step, figures: self.progress(name, step, figures),
            self.checkpoints / f"{self._fingerprint(data)}.pt",
            lambda: self.evaluate(network, data.validation, weights)["loss"],
        )
        return _Trained(network, steps, self.evaluate(network, data.validation))

    def _fingerprint(self, data: Dataset) -> str:
        """A checkpoint is taken up only by the same recipe on the same data."""
        digest = hashlib.sha256(self.recipe.model_dump_json().encode())
        for example in data.train:
            digest.update(example.x.tobytes() + example.y.tobytes())
        return digest.hexdigest()[:16]

    def splits(self) -> Iterator[tuple[str, Dataset]]:
        if folds := self.recipe.training.folds:
            for number, fold in enumerate(
                split_by_subject(self.data.train + self.data.validation, folds, self.recipe.seed), 1
            ):
                yield f"fold {number}", fold
        else:
            yield "model", self.data


def train(recipe: Recipe, out: Path, progress: Progress = lambda *_: None) -> dict[str, Any]:
    """Write the bundle to `out`, and give its description. A run that was stopped resumes from its checkpoints there.

    Settings are chosen on validation data alone. The test data is scored once, by the model that is saved.
    """
    checkpoints = out / "checkpoints"
    candidates = [(values, recipe.varied(values)) for values in trials(recipe)]
    datasets = {data: load_dataset(data) for data in {candidate.data for _, candidate in candidates}}
    checkpoints.mkdir(parents=True, exist_ok=True)
    tried: list[dict[str, Any]] = []
    for values, candidate in candidates if recipe.search or recipe.training.folds else []:
        run = _Run(candidate, datasets[candidate.data], checkpoints, progress)
        folds = [run.train(f"{values or ''} {name}".strip(), data).validation for name, data in run.splits()]
        tried.append(
            {
                "values": values,
                "folds": folds,
                "mean": {key: float(np.mean([f[key] for f in folds])) for key in folds[0]},
            }
        )

    # A loss depends on the settings being searched, so trials are ranked by a score that does not.
    key, sign = ("rmse", 1) if recipe.task.kind == "regression" else ("macro_f1", -1)
    ranks = [sign * trial["mean"][key] for trial in tried]
    chosen = candidates[int(np.argmin(ranks)) if ranks else 0][1]
    run = _Run(chosen, datasets[chosen.data], checkpoints, progress)
    trained = run.train("model", run.data)
    example = run.data.train[0]
    contract = Contract(
        model=chosen.model,
        kind=chosen.task.kind,
        n_in=run.n_in,
        n_out=run.n_out,
        rate_hz=chosen.data.rate_hz,
        window_s=chosen.data.window_s if chosen.data.source != "folder" else len(example.x) / chosen.data.rate_hz,
        normalisation=chosen.data.normalisation,
        scale_targets=chosen.task.scale_targets,
        steps_out_per_step_in=len(example.y) / len(example.x) if chosen.model.structure == "encoder-decoder" else 1,
    )
    source = bundle.read(chosen.transfer.model)[1] if chosen.transfer else {}
    counts = f"{len(run.data.train):,} examples of {len({each.subject for each in run.data.train})} subjects"
    facts = {
        "name": chosen.name,
        "parent": source.get("version"),
        "learned_from_workers": chosen.data.source in ("folder", "reviewed-spans")
        or source.get("learned_from_workers", False),
        "training": {
            "steps": trained.steps,
            "seed": chosen.seed,
            "data": {chosen.data.source: counts},
            "recipe": chosen.model_dump(mode="json", exclude={"data": {"path"}, "transfer": {"model"}, "search": True}),
            "trials": tried,
        },
        "validation": trained.validation,
        "test": run.evaluate(trained.network, run.data.test) if run.data.test else {},
    }
    description = bundle.save(out, trained.network.cpu(), facts, contract)
    shutil.rmtree(checkpoints)
    return description
