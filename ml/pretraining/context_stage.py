"""Second stage of the shipped network: teach the context head to grade seconds, with the U-Net frozen.

Added noise gives exact labels. Really noisy records give true ones but coarse: a share of a stretch, not its seconds.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ml.datasets import noisy_ecg, public, splits
from ml.domain.analysis import NOISE_TYPES
from ml.models.front_end import quality
from ml.models.front_end.scan import Scan, scan
from ml.nets.front_end import ContextHead, FrontEnd
from ml.pretraining.augment import ClipMaker
from ml.pretraining.objective import false_wave_height, relative_range
from ml.signal import spans
from ml.signal.arrays import Floats
from ml.signal.conditioning import RATE_HZ
from ml.signal.scoring import EDGE_S, beat_errors
from ml.training.loop import Report, Schedule, fit

_CLIP_S = 30
_BAG_S = 9
_ANY = (0.0, 1.0)
Shares = tuple[tuple[float, float], tuple[float, float], tuple[float, float]]
"""For each of `quality.OUTPUTS`, the least and the greatest mean over a stretch's seconds."""
_TOO_NOISY: Shares = ((0.8, 1.0), (0.6, 1.0), (0.25, 1.0))
_READABLE: Shares = (_ANY, (0.0, 0.35), (0.0, 0.1))
_NOISE_EPISODE: Shares = ((0.7, 1.0), (0.5, 1.0), _ANY)
_ARRHYTHMIA: Shares = (_ANY, (0.0, 0.35), (0.0, 0.1))


@dataclass(frozen=True)
class Examples:
    seconds: Floats
    """(second, feature)."""
    labels: Floats
    """(second, output), NaN where unknown."""


def _unreliable(found: Scan, reference_s: Floats, duration_s: float) -> Floats:
    """Per second: a false or missed beat lies within half a second of it."""
    errors_s = np.sort(np.concatenate(beat_errors(found.beats["time_s"], reference_s)))
    errors_s = errors_s[(errors_s > EDGE_S) & (errors_s < duration_s - EDGE_S)]
    starts_s = np.arange(len(found.seconds["heart"]))
    return spans.overlapping(starts_s - 0.5, starts_s + 1.5, np.column_stack([errors_s] * 2)).astype(float)


def with_added_noise(network: FrontEnd, maker: ClipMaker, n_clips: int, beat_threshold: float) -> Examples:
    seconds, labels = [], []
    for _ in range(n_clips):
        clip = maker.make(_CLIP_S * RATE_HZ)
        found = scan(network, clip.noisy, RATE_HZ, beat_threshold)
        height = false_wave_height(clip.noisy, clip.clean).reshape(_CLIP_S, -1).max(1)
        heart, clean_known, beats_known = (
            np.asarray(x.reshape(_CLIP_S, -1).all(1)) for x in (clip.heart, clip.clean_known, clip.beats_known)
        )
        distorted = np.where(height > quality.DISTORTING_HEIGHT, 1, np.where(clean_known, 0, np.nan))
        swing = relative_range(clip.noisy - clip.clean, clip.clean, 1.0)[RATE_HZ // 2 :: RATE_HZ]
        disturbed = np.where(clean_known | (swing > 1), swing**2 / (swing**2 + quality.HALF_SCORE_HEIGHT**2), np.nan)
        unreliable = np.where(beats_known, _unreliable(found, clip.beats_s, _CLIP_S), np.nan)
        seconds.append(quality.features(found))
        labels.append(np.where(heart[:, None], np.column_stack([distorted, disturbed, unreliable]), 1))
    return Examples(np.vstack(seconds), np.vstack(labels))


def as_recorded(network: FrontEnd, records: list[str], beat_threshold: float) -> Examples:
    """MIT-BIH leads with their own noise: the publishers' noise marks, and the network's real beat errors."""
    seconds, labels = [], []
    for record in records:
        leads, rate_hz = public.read_leads("mitdb", record)
        marks = public.read_marks("mitdb", record)
        for index, lead in enumerate(leads):
            found = scan(network, lead, rate_hz, beat_threshold)
            centres_s = np.arange(len(found.seconds["heart"])) + 0.5
            noisy = spans.inside(centres_s, marks.noisy(index))
            unreliable = _unreliable(found, marks.beats_s, len(lead) / rate_hz)
            unreliable[spans.inside(centres_s, marks.rhythms("VFL"))] = 0
            label = np.column_stack([np.where(noisy, 0.7, np.nan), np.full(len(noisy), np.nan), unreliable])
            keep = noisy | (unreliable > 0) | (np.arange(len(noisy)) % 2 == 0)
            seconds.append(quality.features(found)[keep])
            labels.append(label[keep])
    return Examples(np.vstack(seconds), np.vstack(labels))


def _bags(network: FrontEnd, beat_threshold: float) -> Iterator[tuple[Floats, Shares]]:
    classes = public.cinc2017_classes(test=False)
    for record in splits.records("cinc2017", "train"):
        leads, rate_hz = public.read_leads("cinc2017", record)
        found = quality.features(scan(network, leads[0], rate_hz, beat_threshold))
        if len(found) >= _BAG_S:
            spread = np.linspace(0, len(found) - 1, _BAG_S * 2).astype(int)
            yield found[spread], _TOO_NOISY if classes[record] == "~" else _READABLE
    for record in splits.records("vfdb", "train"):
        leads, rate_hz = public.read_leads("vfdb", record)
        marks = public.read_marks("vfdb", record)
        scans = [quality.features(scan(network, lead, rate_hz, beat_threshold)) for lead in leads]
        for rhythms, shares in ((("NOISE",), _NOISE_EPISODE), (("VT", "VFL", "VF", "VFIB"), _ARRHYTHMIA)):
            for start, end in np.minimum(marks.rhythms(*rhythms), len(scans[0])).astype(int):
                for first in range(start, min(end, start + 8 * _BAG_S) - _BAG_S + 1, _BAG_S):
                    # A noise episode may spoil one lead only, so it is taken from the worse.
                    bags = sorted((scan[first : first + _BAG_S] for scan in scans), key=lambda bag: -bag[:, 0].mean())
                    for bag in bags[: 1 if shares is _NOISE_EPISODE else 2]:
                        yield np.repeat(bag, 2, axis=0), shares


def train_context(
    network: FrontEnd, examples: list[Examples], beat_threshold: float, steps: int, seed: int, report: Report
) -> None:
    bags, shares = (
        torch.tensor(np.array(x), dtype=torch.float32) for x in zip(*_bags(network, beat_threshold), strict=True)
    )
    seconds = torch.from_numpy(np.vstack([example.seconds for example in examples]))
    labels = torch.from_numpy(np.vstack([example.labels for example in examples])).float()
    head = network.context
    head.centre.copy_(seconds.mean(0))
    head.spread.copy_(seconds.std(0).clamp(min=0.05))

    def losses_at(step: int) -> dict[str, Tensor]:
        rng = np.random.default_rng([seed, step])
        chosen, bagged = (
            torch.from_numpy(rng.integers(len(seconds), size=1024)),
            torch.from_numpy(rng.integers(len(bags), size=64)),
        )
        known = ~labels[chosen].isnan()
        exact = functional.binary_cross_entropy_with_logits(head(seconds[chosen])[known], labels[chosen][known])
        share = head(bags[bagged]).sigmoid().mean(1)
        outside = (shares[bagged, :, 0] - share).relu() + (share - shares[bagged, :, 1]).relu()
        return {"seconds": exact, "stretches": 2 * outside.square().mean()}

    fit(head, losses_at, Schedule(steps, learning_rate=5e-3, weight_decay=0.1), report)


def best_noise_thresholds(network: FrontEnd, beat_threshold: float) -> dict[str, float]:
    """For each type, the threshold with the best F1 on validation people with bursts of validation noise."""
    clips = list(noisy_ecg.noisy_clips(splits.records("mitdb", "validation"), "validation", every=1))
    scans = [scan(network, clip.noisy, noisy_ecg.RATE_HZ, beat_threshold).seconds for clip in clips]
    shares = np.hstack([clip.types.reshape(len(NOISE_TYPES), -1, noisy_ecg.RATE_HZ).mean(2) for clip in clips])
    cuts, best = np.arange(6, 16) / 20, {}
    for kind, true in zip(NOISE_TYPES, shares, strict=True):
        said = np.concatenate([seconds[kind] for seconds in scans]) >= cuts[:, None]
        best[kind] = float(cuts[np.argmax(said @ true / (said.sum(1) + true.sum()))])
    return best


def best_unreliable_threshold(head: ContextHead, examples: Examples) -> tuple[float, float]:
    """The threshold for grade C that best finds the seconds with beat errors, and its F1 in percent."""
    known = ~np.isnan(examples.labels[:, -1])
    truth = examples.labels[known, -1] > 0.5
    with torch.inference_mode():
        chances = head(torch.from_numpy(examples.seconds[known])).sigmoid().numpy()[:, -1]
    f1 = {t: 200 * np.sum(truth & (chances > t)) / (truth.sum() + np.sum(chances > t)) for t in np.arange(2, 15) / 20}
    best = max(f1, key=lambda threshold: f1[threshold])
    return float(best), float(f1[best])
