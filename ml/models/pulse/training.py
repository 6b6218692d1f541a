"""Pre-train a masked autoencoder on unlabelled PPG, then fit a head that gives the rate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from ml.domain.errors import InputError
from ml.hub.sequence_model import Contract
from ml.models.pulse import model, motion
from ml.models.pulse.sensors import RATE_HZ, Sensors
from ml.models.pulse.spectra import levelled
from ml.nets.patches import WINDOW, MaskedAutoencoder, PatchNet
from ml.physiology.heart_rate import WINDOW_S
from ml.signal import spans
from ml.signal.arrays import Floats
from ml.training.loop import Report, Schedule, best_device, fit

_BATCH = 48
_LEARNING_RATE = 0.003
_WARP = 1.3
"""Windows are played up to so much faster or slower, and the label with them. That teaches rates that no one had."""
_LABEL_BPM = 3


@dataclass(frozen=True)
class RateExample:
    x: Floats
    """As `model.inputs` gives it."""
    bpm: Floats
    """A label a second, or NaN where the signal is not to be used. In pre-training only that difference counts."""

    @classmethod
    def of(cls, sensors: Sensors, bpm: Floats) -> "RateExample":
        cleaned = levelled(motion.cancelled(sensors.ppg, motion.references(sensors)) * (sensors.ppg != 0))
        return cls(model.inputs(sensors, cleaned), np.where(sensors.dead, np.nan, bpm))


class _Windows:
    """Random windows from all the examples, laid end to end."""

    def __init__(self, examples: Sequence[RateExample]) -> None:
        own = [(x, example.bpm) for example in examples for x in example.x]
        self.x = np.vstack([np.pad(x, ((0, RATE_HZ), (0, 0))) for x, _ in own])
        bpm = np.concatenate([np.append(bpm, np.nan) for _, bpm in own])
        self.known_s, self.beats = spans.runs(~np.isnan(bpm)), np.append(0, np.cumsum(np.nan_to_num(bpm))) / 60
        self.known_s = spans.lasting(self.known_s, WINDOW_S)
        if not len(self.known_s):
            raise InputError(f"No stretch of pulse wave with a known rate is {WINDOW_S} s long.")

    def draw(self, n: int, rng: np.random.Generator, *, varied: bool = True) -> tuple[Tensor, Tensor]:
        lengths_s = np.diff(self.known_s).ravel()
        chosen = rng.choice(len(lengths_s), n, p=lengths_s / lengths_s.sum())
        taken_s = np.minimum(WINDOW_S * _WARP ** rng.uniform(-varied, varied, n), lengths_s[chosen])
        starts_s = self.known_s[chosen, 0] + rng.random(n) * (lengths_s[chosen] - taken_s)
        places = RATE_HZ * (starts_s[:, None] + taken_s[:, None] * np.arange(WINDOW) / WINDOW)
        before, share = places.astype(int), (places % 1).astype(np.float32)[..., None]
        x = self.x[before] * (1 - share) + self.x[before + 1] * share
        if varied:  # devices differ in the PPG's polarity, and in how their axes lie
            x[..., :2] *= rng.choice([-1, 1], (n, 1, 1)).astype(np.float32)
            x[..., 2:] = x[..., 2:] @ np.linalg.qr(rng.standard_normal((n, 3, 3), dtype=np.float32))[0]
        counts = (np.interp(at_s, np.arange(len(self.beats)), self.beats) for at_s in (starts_s, starts_s + taken_s))
        bpm = -60 / WINDOW_S * np.subtract(*counts)
        return torch.from_numpy(x).to(best_device()), torch.from_numpy(bpm).float().to(best_device())


def _rate_loss(network: PatchNet, x: Tensor, bpm: Tensor) -> Tensor:
    """Regression by a histogram. A squared error would answer midway between the pulse and the cadence."""
    wanted = (-0.5 * ((bpm.new_tensor(model.BINS_BPM) - bpm[:, None]) / _LABEL_BPM) ** 2).softmax(1)
    return torch.nn.functional.cross_entropy(network(x, torch.empty(0)), wanted)


def train(
    contract: Contract,
    unlabelled: Sequence[RateExample],
    labelled: Sequence[RateExample],
    held_out: Sequence[RateExample],
    pretraining_steps: int,
    steps: int,
    seed: int,
    report: Report,
    checkpoints: Path | None = None,
) -> PatchNet:
    """Steps are counted through both stages. The held-out examples give a curve, and choose nothing."""
    torch.manual_seed(seed)
    network = PatchNet(contract.model, contract.n_in, contract.n_out).to(best_device())
    schedule = Schedule(steps, _LEARNING_RATE, 0.05, max(5, min(100, steps // 10)), "adamw", "cosine")
    windows = _Windows(labelled)
    unseen = _Windows(held_out).draw(256, np.random.default_rng(seed), varied=False) if held_out else None

    if pretraining_steps:
        autoencoder, everything = MaskedAutoencoder(network).to(best_device()), _Windows(unlabelled)

        def reconstruction(step: int) -> dict[str, Tensor]:
            rng = np.random.default_rng([seed, 0, step])
            torch.manual_seed(int(rng.integers(2**31)))
            return {"reconstruction": autoencoder(everything.draw(_BATCH, rng)[0])}

        first = replace(schedule, steps=pretraining_steps)
        fit(autoencoder, reconstruction, first, report, checkpoints and checkpoints / "pretraining.pt")

    fit(
        network,
        lambda step: {"training": _rate_loss(network, *windows.draw(_BATCH, np.random.default_rng([seed, 1, step])))},
        schedule,
        lambda step, losses: report(pretraining_steps + step, losses),
        checkpoints and checkpoints / "checkpoint.pt",
        (lambda: _rate_loss(network, *unseen).item()) if unseen else None,
    )
    return network.cpu()
