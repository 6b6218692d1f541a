"""The sources `beat-classes` and `rhythms`: public records, varied and re-timed, with the front end's own beats."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from ml.datasets import disturbances, heart_records, resting, splits
from ml.datasets.heart_records import Part, Record
from ml.datasets.noise_bank import NoiseBank
from ml.datasets.population import Population
from ml.domain.beats import LABELS
from ml.domain.episodes import PREDICTED, VTVF
from ml.models.beats_and_rhythm.beat_context import BeatContext
from ml.models.beats_and_rhythm.heart_clips import (
    HeartClip,
    examples_of,
    presumed_classes,
    rhythm_targets,
    simulated_clip,
)
from ml.models.front_end.model import load_front_end
from ml.models.front_end.scan import scan
from ml.signal import spans
from ml.signal.arrays import Floats
from ml.signal.conditioning import RATE_HZ
from ml.signal.filters import high_pass, read_between
from ml.training.examples import UNKNOWN, About, Dataset, Example

_RECORDED = {
    "beat-classes": {"svdb": 22, "mitdb": 19, "qtdb": 5, "stdb": 1.5, "vfdb": 3, "cinc2017": 2.5, "ptb-xl": 0.5}
    | {"nsrdb": 4, "exercise": 1.5, "shirts": 1},
    "rhythm": {"svdb": 6, "mitdb": 9, "qtdb": 2, "stdb": 1, "vfdb": 15, "cinc2017": 19, "ptb-xl": 1.5, "chapman": 4}
    | {"nsrdb": 3, "exercise": 1.5, "shirts": 4},
}
_SIMULATED = {
    "beat-classes": {"arrhythmia": 25, "healthy": 7, "moving": 8},
    "rhythm": {"arrhythmia": 15, "healthy": 6, "moving": 8, "no heart": 5},
}
"""Both in % of the hours of training signal."""
_NOTABLE = ("VT", "VF", "VFL", "VFIB", "SVTA", "AFL", "IVR", "NOD")
_VALIDATION_PIECE_S = 300
_VALIDATION_SHARE = 0.15
"""The hours of simulated signal that validate, against those that train."""


def credits(purpose: str) -> dict[str, str]:
    names = [*_RECORDED[purpose], "ptb-xl", "chapman", "mmash", "nstdb"]
    simulated = "recorded heart cycles laid out on recorded intervals and in simulated rhythms; noise and devices"
    return splits.credits(names) | {"simulated": simulated}


class _Maker:
    """Draws varied clips from one side of the split."""

    def __init__(self, purpose: str, side: splits.Side) -> None:
        self.rng, self.purpose = np.random.default_rng([len(side), len(purpose)]), purpose
        self.noise, self.population = NoiseBank.from_public(side), Population(side)
        loaded = {name: list(filter(self._weight, heart_records.load(name, side))) for name in _RECORDED[purpose]}
        self.records = {name: own for name, own in loaded.items() if own}
        self.weights = {name: np.array([self._weight(record) for record in own]) for name, own in self.records.items()}

    def _weight(self, record: Record) -> float:
        """Records with more to teach are drawn more often, and those with nothing never."""
        if self.purpose == "beat-classes":
            ectopic = np.sqrt((record.labels == 1).sum()) / 8 + np.sqrt((record.labels > 1).sum()) / 10
            return float(bool(len(record.labels) or record.presumed) + ectopic)
        names = {part[0] for part in record.parts}
        rarity = 0 if "A" in record.statements else 8 if record.subject.startswith("ptb-xl") else 1
        return any(names) + rarity * ("AFIB" in names) + (rarity + 3) * ("AFL" in names)

    def clips(self, hours: float, shares: Mapping[str, float]) -> Iterator[HeartClip]:
        for source, share in shares.items():
            left_s = 36 * hours * share if source in self.records or source in _SIMULATED[self.purpose] else 0
            while left_s > 0:
                clip = self._recorded(source) if source in self.records else self._simulated(source)
                left_s -= len(clip.samples) / RATE_HZ
                yield self._disturbed(clip, source)

    def _length_s(self) -> int:
        return int(self.rng.choice([10, 32, 66, 130, 260], p=[0.15, 0.15, 0.25, 0.25, 0.2]))

    def _recorded(self, source: str) -> HeartClip:
        rng, weights = self.rng, self.weights[source]
        record = self.records[source][rng.choice(len(weights), p=weights / weights.sum())]
        speed = float(np.exp(rng.uniform(-0.22, 0.25) if source == "vfdb" else rng.uniform(-0.13, 0.2)))
        length_s = min(self._length_s() if record.duration_s > 61 else 61, int(record.duration_s / speed))
        middle_s = rng.uniform(0, record.duration_s)
        notable_s = [rng.uniform(a, min(b, record.duration_s)) for name, a, b in record.parts if name in _NOTABLE]
        if notable_s and rng.random() < (0.9 if record.presumed and self.purpose == "beat-classes" else 0.5):
            middle_s = rng.choice(notable_s)
        start_s = float(np.clip(middle_s - rng.random() * length_s * speed, 0, record.duration_s - length_s * speed))
        chosen = rng.permutation(len(record.leads))[:2]
        clip, leads = cut(record, chosen, start_s, length_s, speed)
        if len(leads) > 1 and rng.random() < 0.5:  # other electrode positions, and a change of posture
            turn = rng.normal(0, 0.25) * np.tanh((np.arange(leads.shape[1]) / RATE_HZ - rng.uniform(0, length_s)) / 3)
            angle = rng.uniform(0, np.pi) + turn
            mixed = (np.stack([np.cos(angle), np.sin(angle)]) * leads / (_heights(leads)[:, None] + 1e-6)).sum(0)
            if _heights(mixed) > 0.5:  # leads that cancel leave only their noise
                return replace(clip, samples=mixed)
        return clip

    def _simulated(self, source: str) -> HeartClip:
        rng = self.rng
        clip = simulated_clip(rng, self._length_s(), self.population.heart(rng), healthy=source != "arrhythmia")
        if source != "no heart":
            return clip
        # The electrodes are off throughout, at the start or at the end.
        n, edge = len(clip.samples), int(rng.integers(1, len(clip.samples) // RATE_HZ)) * RATE_HZ
        start, end = [(0, n), (0, n), (0, edge), (edge, n)][rng.integers(4)]
        samples = clip.samples.copy()
        samples[start:end] = disturbances.no_heart(rng, self.noise, end - start) * 10 ** rng.uniform(-1.5, 0.3)
        is_left = ~spans.inside(clip.beats_s * RATE_HZ, np.array([[start, end]]))
        return replace(clip, samples=samples, beats_s=clip.beats_s[is_left], labels=clip.labels[is_left])

    def _disturbed(self, clip: HeartClip, source: str) -> HeartClip:
        """Noise over a ventricular arrhythmia stays light, so that the label is never all that is left of it."""
        rng, x, n = self.rng, clip.samples.astype(np.float32), len(clip.samples)
        x = disturbances.reshaped(rng, x) if rng.random() < 0.4 else x
        spread = float(high_pass(x, 0.5, RATE_HZ).std()) + 1e-9
        is_made, is_moving = source not in self.records, source == "moving"
        if is_made:
            x = x + spread * 10 ** (-rng.uniform(18, 38) / 20) * disturbances.mixed_noise(rng, self.noise, n, [1] * 3)
        if is_moving:
            lowest_db = -9 if self.purpose == "beat-classes" else -18
            x = x + disturbances.movement(rng, self.noise, n) * spread * 10 ** (-rng.uniform(lowest_db, 8) / 20)
        elif rng.random() < (0.25 if source in ("cinc2017", "chapman", "shirts", "no heart") else 0.42):
            is_plain = not (clip.rhythms == 1).any()
            lowest_db = -10 if is_plain else 4 if (clip.rhythms[:, VTVF] == 1).any() else 0
            lowest_db = -4 if self.purpose == "beat-classes" else lowest_db
            if rng.random() < 0.3:
                noise = disturbances.movement(rng, self.noise, n)
            else:
                noise = disturbances.mixed_noise(rng, self.noise, n, [0.6, 0.9, 0.5])
            x = x + noise * spread * 10 ** (-rng.uniform(lowest_db, 18) / 20)
        strap_share = 0.4 if source in ("healthy", "moving") else 0.12
        return replace(clip, samples=disturbances.through_a_device(rng, x, strap_share, is_moving=is_moving))

    def as_recorded(self) -> Iterator[HeartClip]:
        for record in (record for records in self.records.values() for record in records):
            for lead in [1] if len(record.leads) > 2 else range(len(record.leads)):
                for start_s in range(0, int(record.duration_s) - 5, _VALIDATION_PIECE_S):
                    length_s = min(_VALIDATION_PIECE_S, int(record.duration_s) - start_s)
                    yield cut(record, np.array([lead]), start_s, length_s)[0]


def _heights(x: Floats) -> Floats:
    return np.median(np.ptp(x[..., : x.shape[-1] // 200 * 200].reshape(*x.shape[:-1], -1, 200), axis=-1), axis=-1)


def cut(
    record: Record, chosen: np.ndarray, start_s: float, length_s: int, speed: float = 1
) -> tuple[HeartClip, Floats]:
    """A clip of the first of the chosen leads, played `speed` times as fast; and all of them."""

    def moved(parts: list[Part]) -> list[Part]:
        return [(name, (a - start_s) / speed, (b - start_s) / speed) for name, a, b in parts]

    places = (start_s + np.arange(length_s * RATE_HZ) / RATE_HZ * speed) * resting.RATE_HZ
    leads = np.stack([read_between(record.leads[lead], places) for lead in chosen])
    beats_s, known_s = ((times_s - start_s) / speed for times_s in (record.beats_s, record.beats_known_s))
    inside, targets = (beats_s >= 0) & (beats_s < length_s), rhythm_targets(moved(record.parts), length_s)
    if "O" in record.statements:
        targets[:, VTVF] = UNKNOWN
    presumed = presumed_classes(moved(record.presumed), length_s)
    clip = HeartClip(
        record.subject, leads[0], RATE_HZ, beats_s[inside], record.labels[inside], known_s, targets, presumed
    )
    return clip, leads


def _examples(clips: Iterable[HeartClip], purpose: str) -> list[Example]:
    model = load_front_end()
    examples: list[Example] = []
    for clip in clips:
        beats = scan(model.network, clip.samples, RATE_HZ, model.beat_threshold).beats
        examples += examples_of(
            clip, BeatContext.of(clip.samples, RATE_HZ, beats["time_s"], beats["confidence"]), purpose
        )
    return examples


def load(purpose: str, hours: float) -> Dataset:
    """Validation is other people's records as they are, and simulated signal made of other people's hearts."""
    training = _examples(_Maker(purpose, "train").clips(hours, _RECORDED[purpose] | _SIMULATED[purpose]), purpose)
    held = _Maker(purpose, "validation")
    validation = _examples([*held.as_recorded(), *held.clips(hours * _VALIDATION_SHARE, _SIMULATED[purpose])], purpose)
    outputs = PREDICTED if purpose == "rhythm" else tuple(LABELS)
    return Dataset(training, validation, about=About(purpose, (), outputs, credits(purpose)))
