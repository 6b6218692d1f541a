"""Adapt a beat, rhythm or 12-lead model to what people have said, while it rehearses what it knew."""

import copy
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional
from torch.nn.utils.rnn import pad_sequence

from ml.arrays import Floats
from ml.datasets.examples import UNKNOWN, Example
from ml.errors import InputError
from ml.hub.description import TWELVE_LEAD
from ml.hub.sequence_model import SequenceModel
from ml.nets.sequence import SequenceNet, is_real
from ml.training import lessons
from ml.training.fine_tune import Settings
from ml.training.loop import Report, Schedule, fit

_STEPS_AROUND = {"beat-classes": 24, "rhythm": 40, TWELVE_LEAD: 512}
_PER_BATCH = {"beat-classes": 12, "rhythm": 10, TWELVE_LEAD: 6}
_N_SIMULATED = 60
_MOST_EXAMPLES = 240
_MOST_VARIANTS = 8


def varied_examples(taught: Sequence[lessons.Lesson], purpose: str, seed: int) -> list[Example]:
    """The lessons as they are, and in as many variants as keep the whole small."""
    rng = np.random.default_rng(seed)
    chosen = [taught[i] for i in rng.permutation(len(taught))[:_MOST_EXAMPLES]]
    n_variants = min(_MOST_VARIANTS, _MOST_EXAMPLES // max(1, len(chosen)) - 1)
    return [each.example(purpose) for each in chosen + [each.varied(rng) for each in chosen * n_variants]]


class _Pool:
    """Draws stretches around known rows. A rare answer is drawn more often than it occurs."""

    def __init__(self, examples: Sequence[Example], length: int) -> None:
        self.examples, self.length = examples, length
        self.places = [
            (i, row) for i, each in enumerate(examples) for row in np.flatnonzero((each.y != UNKNOWN).any(1))
        ]
        if not self.places:
            raise InputError("The reviewed material holds nothing that this model could learn from.")
        answers = np.array([examples[i].y[row] for i, row in self.places])
        _, kinds, counts = np.unique(answers, axis=0, return_inverse=True, return_counts=True)
        self.shares = np.cumsum(counts[kinds] ** -0.5)

    def draw(self, rng: np.random.Generator, n: int) -> list[tuple[Floats, np.ndarray]]:
        drawn = []
        for place in np.searchsorted(self.shares, rng.random(n) * self.shares[-1]):
            number, row = self.places[place]
            x, y = self.examples[number].x, self.examples[number].y
            room = max(0, len(x) - self.length)
            if len(y) < len(x):  # one answer for the whole
                drawn.append((x[rng.integers(room + 1) :][: self.length] * np.float32(np.exp(rng.normal(0, 0.07))), y))
            else:
                start = int(np.clip(row - rng.integers(self.length // 4, 3 * self.length // 4), 0, room))
                drawn.append((x[start : start + self.length], y[start : start + self.length]))
        return drawn


def _rehearsed(examples: Sequence[Example], purpose: str, settings: Settings) -> list[Example]:
    """Inputs on which the parent's answer is to be kept. For 12 leads, each is a blend of two ECGs."""
    if purpose != TWELVE_LEAD:
        return lessons.simulated_examples(purpose, min(_N_SIMULATED, 2 * settings.steps), [settings.seed, 0])
    rng, n = np.random.default_rng(settings.seed), min(len(each.x) for each in examples)
    pairs = rng.integers(len(examples), size=(_N_SIMULATED, 2))
    return [
        Example(
            np.where(rng.random(examples[i].x.shape[1]) < 0.5, examples[i].x[:n], examples[j].x[:n])
            * np.exp(rng.normal(0, 0.25, examples[i].x.shape[1])).astype(np.float32),
            np.zeros((1, 1)),
            "",
        )
        for i, j in pairs
    ]


def tune(
    parent: SequenceModel,
    examples: Sequence[Example],
    held_out: Sequence[Example],
    settings: Settings,
    report: Report,
    checkpoint: Path | None = None,
) -> SequenceNet:
    """The parent's calibration and thresholds hold for the result. `held_out` only draws the validation curve."""
    contract, purpose = parent.contract, parent.contract.purpose or ""
    network = copy.deepcopy(parent.network)
    for name, parameter in network.named_parameters():
        parameter.requires_grad_(not settings.frozen or "head" in name.split("."))
    length, n = _STEPS_AROUND[purpose], _PER_BATCH[purpose]
    taught, kept = _Pool(examples, length), _Pool(_rehearsed(examples, purpose, settings), length)
    unseen = _Pool(held_out, length).draw(np.random.default_rng(0), 3 * n) if held_out else []

    def logits(model: SequenceNet, drawn: list[tuple[Floats, np.ndarray]]) -> Tensor:
        """A row for each of the targets' rows."""
        lengths = torch.tensor([len(x) for x, _ in drawn])
        outputs = model(pad_sequence([torch.from_numpy(x) for x, _ in drawn], batch_first=True), lengths)
        return contract.calibrated(outputs if outputs.ndim == 2 else outputs[is_real(lengths)])

    def loss(outputs: Tensor, drawn: list[tuple[Floats, np.ndarray]]) -> Tensor:
        targets = torch.from_numpy(np.vstack([y for _, y in drawn])).float()
        if contract.kind == "multi-class":
            return functional.cross_entropy(outputs, targets[:, 0].long(), ignore_index=UNKNOWN)
        return functional.binary_cross_entropy_with_logits(outputs[targets != UNKNOWN], targets[targets != UNKNOWN])

    def losses_at(step: int) -> dict[str, Tensor]:
        rng = np.random.default_rng([settings.seed, step])
        reviewed, rehearsed = taught.draw(rng, n), kept.draw(rng, n // 2)
        network.eval()  # the batch norms keep the statistics of the parent's far wider data
        outputs, n_rows = logits(network, reviewed + rehearsed), sum(len(y) for _, y in reviewed)
        with torch.no_grad():
            before = logits(parent.network, rehearsed)
        return {
            "reviewed": loss(outputs[:n_rows], reviewed),
            "rehearsal": _drift(outputs[n_rows:], before, is_one_of=contract.kind == "multi-class"),
        }

    @torch.no_grad()
    def validate() -> float:
        return loss(logits(network, unseen), unseen).item()

    rate = settings.learning_rate * (5 if settings.frozen else 0.1 if purpose == TWELVE_LEAD else 0.5)
    schedule = Schedule(settings.steps, rate, weight_decay=0, report_every=10, optimiser="adamw")
    fit(network, losses_at, schedule, report, checkpoint, validate if unseen else None)
    return network


def _drift(logits: Tensor, parents: Tensor, *, is_one_of: bool) -> Tensor:
    """The Kullback-Leibler divergence from the parent's answers."""
    if not is_one_of:
        logits, parents = (torch.stack([each, torch.zeros_like(each)], dim=-1) for each in (logits, parents))
    return (
        functional.kl_div(logits.log_softmax(-1), parents.log_softmax(-1), reduction="none", log_target=True)
        .sum(-1)
        .mean()
    )
