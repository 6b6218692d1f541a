"""First stage of the shipped network: train the U-Net, and score it on subjects and noise that it never saw."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from ml.datasets.annotated_leads import LEAD_RATE_HZ, AnnotatedLead
from ml.datasets.noise_bank import NoiseBank
from ml.domain.analysis import NOISE_TYPES
from ml.nets.front_end import FrontEnd
from ml.pretraining.augment import ClipMaker
from ml.pretraining.objective import losses, make_batch
from ml.signal.arrays import Floats
from ml.signal.conditioning import RATE_HZ, condition
from ml.signal.r_peaks import pick_peaks
from ml.signal.scoring import Counts, count_beats, snr_db
from ml.training.loop import Report, Schedule, fit, mixed_precision

_SAMPLES_PER_BATCH = 65536
_CLIP_LENGTHS = (2048,) * 16 + (1024,) * 3 + (384,)
_VALIDATION_S = 75


@dataclass(frozen=True)
class ValidationClips:
    """(clip, time) signals at the internal rate, with noise of unit variance ready to add."""

    clean: Floats
    noise: Floats
    beats_s: list[Floats]

    @classmethod
    def cut(cls, leads: dict[str, list[AnnotatedLead]], bank: NoiseBank) -> "ValidationClips":
        rng = np.random.default_rng(1)
        clean, beats_s = [], []
        for lead in (lead for source in leads.values() for lead in source):
            for start in range(5, len(lead.noisy) - _VALIDATION_S - 5, 8 * _VALIDATION_S):
                end = start + _VALIDATION_S
                if lead.noisy[start:end].mean() < 0.05 and lead.beats_known[start:end].all():
                    clean.append(lead.samples[start * LEAD_RATE_HZ : end * LEAD_RATE_HZ : LEAD_RATE_HZ // RATE_HZ])
                    beats_s.append(lead.beats_s - start)
        n = _VALIDATION_S * RATE_HZ
        noise = np.array([[bank.draw(rng, kind, n, simulated=False) for kind in NOISE_TYPES] for _ in clean]).sum(1)
        return cls(np.stack(clean), noise / noise.std(1, keepdims=True), beats_s)

    def predict(self, network: FrontEnd, noise_db: float) -> tuple[Floats, Floats]:
        """The beat curves and the denoised signals at one signal-to-noise ratio."""
        conditioned = condition(self.clean + self.noise * self.clean.std(1, keepdims=True) * 10 ** (-noise_db / 20))
        with torch.inference_mode():
            heads = network(torch.from_numpy(conditioned.stacked()))
        return heads.beat.sigmoid().numpy(), heads.clean.numpy() * conditioned.scale

    def f1(self, curves: Floats, threshold: float) -> float:
        found_s = (pick_peaks(curve, threshold) / RATE_HZ for curve in curves)
        return Counts.pooled(count_beats(*pair, _VALIDATION_S) for pair in zip(found_s, self.beats_s, strict=True)).f1

    def scores(self, network: FrontEnd, threshold: float) -> dict[str, float]:
        scores = {}
        for name, noise_db in (("clean", np.inf), ("0_db", 0), ("minus_6_db", -6)):
            curves, denoised = self.predict(network, noise_db)
            scores[f"beat_f1_{name}"] = self.f1(curves, threshold)
            scores[f"snr_{name}"] = float(np.mean(list(map(snr_db, denoised, self.clean))))
        return scores

    def best_threshold(self, network: FrontEnd) -> float:
        """The beat threshold with the best F1 at -6 dB, where it matters most."""
        curves = self.predict(network, -6)[0]
        return max((step / 20 for step in range(4, 15)), key=lambda threshold: self.f1(curves, threshold))


def train_unet(
    network: FrontEnd, maker: ClipMaker, steps: int, seed: int, report: Report, checkpoint: Path | None
) -> None:
    def losses_at(step: int) -> dict[str, Tensor]:
        maker.rng = np.random.default_rng([seed, step])
        length = _CLIP_LENGTHS[step % len(_CLIP_LENGTHS)]
        batch = make_batch([maker.make(length) for _ in range(min(64, _SAMPLES_PER_BATCH // length))])
        with mixed_precision():
            heads = network(batch["input"])
        return losses(heads, batch)

    fit(network.unet, losses_at, Schedule(steps, learning_rate=5e-3, report_every=1000), report, checkpoint)
