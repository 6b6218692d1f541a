"""Targets and loss of the front end's U-Net."""

from collections.abc import Sequence

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor
from torch.nn import functional

from ml.models.front_end.targets import beat_target, entropy, weighted_mean
from ml.nets.front_end import Heads
from ml.nets.unet import PATCH
from ml.pretraining.augment import Clip
from ml.signal.arrays import Floats
from ml.signal.conditioning import RATE_HZ, condition
from ml.signal.filters import high_pass

Batch = dict[str, Tensor]

NOISE_PRESENT_DB = 14
NOISE_ABSENT_DB = 22
"""Noise between these two levels is too faint to insist on and too strong to deny, so it is not scored."""
NOISE_BURIED_DB = 12
"""Nor is noise that lies this far below another type."""
_WEIGHTS = {"beat": 8.0, "denoise": 0.35, "noise": 2.0, "heart": 0.5, "level": 0.2}


def relative_range(noise: Floats, clean: Floats, window_s: float) -> Floats:
    """Per sample: the range of the noise in a window around it, in heights of the QRS complexes nearby."""
    waves, beats = (
        ndimage.maximum_filter1d(x, round(length_s * RATE_HZ)) - ndimage.minimum_filter1d(x, round(length_s * RATE_HZ))
        for x, length_s in ((noise, window_s), (clean, 2))
    )
    return np.clip(waves / (beats + 1e-3), 0.04, 10)


def false_wave_height(noisy: Floats, clean: Floats) -> Floats:
    """The size of the added noise, slow wander aside."""
    return relative_range(high_pass(noisy - clean, 0.7, RATE_HZ), clean, 0.5)


def make_batch(clips: Sequence[Clip]) -> Batch:
    noisy, clean = np.stack([c.noisy for c in clips]), np.stack([c.clean for c in clips])
    conditioned = condition(noisy)
    frames = np.s_[..., PATCH // 2 :: PATCH]
    arrays = {
        "input": conditioned.stacked(),
        "scale": conditioned.scale,
        "clean": clean,
        "clean_known": np.stack([c.clean_known for c in clips]),
        "beat": np.stack([beat_target(c.beats_s, noisy.shape[1]) for c in clips]),
        "beats_known": np.stack([c.beats_known for c in clips]),
        "noise_db": np.stack([c.noise_db[frames] for c in clips]),
        "heart": np.stack([c.heart for c in clips]),
        "level": np.log(false_wave_height(noisy, clean)[frames]),
    }
    return {name: torch.from_numpy(np.ascontiguousarray(x, dtype=np.float32)) for name, x in arrays.items()}


def _denoising_loss(heads: Heads, batch: Batch) -> Tensor:
    """Log of the error's power over the signal's: the loss is then in proportion to decibels lost.

    It is taken per clip, as SNR is scored, and per 1.28 s, so that a clean stretch beside a burst still counts.
    """
    known = batch["clean_known"] * batch["heart"]
    error = (heads.clean * batch["scale"] - batch["clean"]) ** 2 * known
    share = known.mean(1, keepdim=True)
    power = (batch["clean"] ** 2 * known).mean(1, keepdim=True) / (share + 1e-6) + 1e-4
    loss = weighted_mean(heads.clean.abs(), 1 - batch["heart"]) * 0.1
    for length, weight in ((error.shape[1], 0.7), (128, 0.3)):
        errors, shares = (x.reshape(len(x), -1, length).mean(2) for x in (error, known))
        loss = loss + weight * weighted_mean(torch.log(errors / (shares + 1e-6) / power + 2e-3), shares)
    return loss


def losses(heads: Heads, batch: Batch) -> dict[str, Tensor]:
    """The weighted parts of the loss."""
    frames = np.s_[..., PATCH // 2 :: PATCH]
    clean_known, heart = batch["clean_known"][frames], batch["heart"][frames]
    strongest_db = batch["noise_db"].nan_to_num(nan=99, posinf=99).amin(1, keepdim=True)
    present = (batch["noise_db"] <= (strongest_db + NOISE_BURIED_DB).clamp(max=NOISE_PRESENT_DB)).float()
    absent = (batch["noise_db"] >= NOISE_ABSENT_DB) * clean_known[:, None]
    parts = {
        "beat": weighted_mean(entropy(heads.beat, batch["beat"]), batch["beats_known"]),
        "denoise": _denoising_loss(heads, batch),
        "noise": weighted_mean(entropy(heads.noise, present), (present + absent) * heart[:, None]),
        "heart": entropy(heads.heart, heart).mean(),
        "level": weighted_mean(
            functional.smooth_l1_loss(heads.level, batch["level"], reduction="none", beta=0.3), clean_known
        ),
    }
    return {name: _WEIGHTS[name] * part for name, part in parts.items()}
