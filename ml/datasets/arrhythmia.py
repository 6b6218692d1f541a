"""The sources `beat-classes` and `rhythms`: public records, varied and re-timed, with the front end's own beats."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ml.analysis import NOISE_TYPES
from ml.arrays import Floats
from ml.datasets import heart_records, public
from ml.datasets.examples import UNKNOWN, About, Dataset, Example, Purpose
from ml.datasets.heart_clips import HeartClip, examples_of, rhythm_targets, simulated_clip
from ml.datasets.heart_records import VALIDATION, Record
from ml.episodes import PREDICTED, VTVF
from ml.findings import LABELS
from ml.hub import bundle
from ml.signal import simulated_noise
from ml.signal.conditioning import RATE_HZ
from ml.signal.filters import high_pass, low_pass
from ml.signal.simulated_rhythm import CYCLE_RATE_HZ, CYCLE_S, drawn_cycle
from ml.tasks.scan import scan
from ml.tasks.strip import Strip
from ml.training.noise_bank import NoiseBank, read_between

_SHARES = {
    "beat-classes": {"mitdb": 0.3, "qtdb": 0.25, "simulated": 0.42, "running": 0.03},
    "rhythm": {
        "mitdb": 0.1,
        "qtdb": 0.05,
        "vfdb": 0.16,
        "cinc2017": 0.22,
        "ptb-xl": 0.03,
        "simulated": 0.26,
        "running": 0.13,
        "noise": 0.05,
    },
}
"""Of the hours of training signal."""
_CREDITS = {
    "mitdb": f"MIT-BIH Arrhythmia (Moody and Mark 2001): DS1; {', '.join(VALIDATION['mitdb'])} only validate",
    "qtdb": "QT Database (Laguna et al. 1997): 56 records; every fifth only validates",
    "vfdb": f"Malignant Ventricular Ectopy (Greenwald 1986): all but {', '.join(public.VFDB_HELD_OUT)}; "
    f"{', '.join(VALIDATION['vfdb'])} only validate",
    "cinc2017": "CinC Challenge 2017 (Clifford et al.): names not ending in 0 or 5; those ending in 1 only validate",
    "ptb-xl": "PTB-XL (Wagner et al. 2020): folds 1-8; fold 9 only validates",
    "nstdb": "Noise Stress Test (Moody, Muldrow and Mark 1984): minutes 0-22; 22-24 only validate",
    "simulated": "heart cycles of these sets, and drawn ones, laid out in simulated rhythms; simulated noise",
}
_VALIDATION_PIECE_S = 300


class _Maker:
    """Draws varied clips from one side of the split."""

    def __init__(self, purpose: str, *, validation: bool) -> None:
        self.rng, self.purpose = np.random.default_rng([int(validation), len(purpose)]), purpose
        self.noise = NoiseBank.from_public("validation" if validation else "train")
        self.records: dict[str, list[Record]] = {
            name: heart_records.holter_records(name, validation=validation)
            for name in ("mitdb", "qtdb", "vfdb")
            if name in _SHARES[purpose]
        }
        self.records["ptb-xl"] = list(heart_records.ptb_xl_records(validation=validation))
        if purpose == "rhythm":
            self.records["cinc2017"] = heart_records.cinc_records(validation=validation)
        self.sinus = heart_records.sinus_cycles(self.records["ptb-xl"], self.rng)
        self.wide = heart_records.ventricular_cycles(self.records["mitdb"] + self.records["qtdb"], self.rng)
        self.weights = {name: np.array([self._weight(each) for each in own]) for name, own in self.records.items()}

    def _weight(self, record: Record) -> float:
        """Records with more to teach are drawn more often."""
        if self.purpose == "beat-classes":
            return 1 + float(np.sqrt((record.labels == 1).sum()) / 4 + np.sqrt((record.labels > 1).sum()) / 10)
        names = {part[0] for part in record.parts}
        return 1 + (0 if "A" in record.statements else 8 if record.statements else 2) * len(names & {"AFIB", "AFL"})

    def clips(self, hours: float, sources: Iterable[str]) -> Iterator[HeartClip]:
        for source in sources:
            left_s = 3600 * hours * _SHARES[self.purpose][source]
            while left_s > 0:
                clip = self._recorded(source) if source in self.records else self._simulated(source)
                left_s -= len(clip.samples) / RATE_HZ
                yield self._disturbed(clip, source)

    def _length_s(self) -> int:
        return int(self.rng.choice([32, 66, 130, 260], p=[0.15, 0.3, 0.35, 0.2]))

    def _recorded(self, source: str) -> HeartClip:
        rng, weights = self.rng, self.weights[source]
        record = self.records[source][rng.choice(len(weights), p=weights / weights.sum())]
        speed = float(np.exp(rng.uniform(-0.22, 0.25) if source == "vfdb" else rng.uniform(-0.13, 0.2)))
        length_s = min(self._length_s(), int(record.duration_s / speed))
        middle_s = rng.uniform(0, record.duration_s)
        notable_s = [
            rng.uniform(start_s, min(end_s, record.duration_s))
            for name, start_s, end_s in record.parts
            if name in ("VT", "VF", "VFL", "VFIB", "SVTA", "AFL", "IVR", "NOD")
        ]
        if notable_s and rng.random() < 0.5:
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
        cycle = drawn_cycle(rng) if rng.random() < 0.1 else self.sinus[rng.integers(len(self.sinus))]
        foci = []
        for _ in range(2):
            wide = drawn_cycle(rng, wide=True) if rng.random() < 0.15 else self.wide[rng.integers(len(self.wide))]
            wide = np.interp(CYCLE_S * np.exp(rng.uniform(-0.2, 0.15)), CYCLE_S, wide)
            foci.append(wide * rng.choice([-1, 1]) * np.exp(rng.normal(0.2, 0.4)))
        clip = simulated_clip(rng, self._length_s(), cycle, foci, running=source != "simulated")
        if source == "noise":
            return replace(clip, samples=clip.samples * 1e-3, beats_s=np.empty(0), labels=clip.labels[:0])
        return clip

    def _noise(self, n: int, shares: list[float]) -> Floats:
        """Of about unit variance: steady, or in bursts."""
        rng, weights = self.rng, np.sqrt(self.rng.dirichlet(shares))
        is_simulated = rng.random(3) < 0.5
        minutes = [
            sum(
                weight * self.noise.draw(rng, kind, 60 * RATE_HZ, simulated=bool(simulated))
                for kind, weight, simulated in zip(NOISE_TYPES, weights, is_simulated, strict=True)
            )
            for _ in range(0, n, 60 * RATE_HZ)
        ]
        swell = simulated_noise.coloured(rng, n, RATE_HZ, 0.005, rng.uniform(0.02, 0.15))
        return np.concatenate(minutes)[:n] * (1 if rng.random() < 0.5 else np.clip(3 * swell, 0.03, 1.3))

    def _disturbed(self, clip: HeartClip, source: str) -> HeartClip:
        """Noise over a ventricular arrhythmia stays light, so that the label is never all that is left of it."""
        rng, x = self.rng, clip.samples.astype(np.float32)
        spread = float(high_pass(x, 0.5, RATE_HZ).std()) + 1e-9
        is_made, is_moving = source not in self.records, source in ("running", "noise")
        if is_made:
            x = x + spread * 10 ** (-rng.uniform(20, 38) / 20) * self._noise(len(x), [1, 1, 1])
        if is_moving:
            noise = self._noise(len(x), [0.3, 1, 0.3]) if rng.random() < 0.5 else _strides(rng, len(x))
            x = x + noise * spread * (1e3 if source == "noise" else 10 ** (-rng.uniform(-16, 6) / 20))
        elif rng.random() < (0.25 if source == "cinc2017" else 0.45):
            is_plain = not (clip.rhythms == 1).any()
            lowest_db = -10 if is_plain else 4 if (clip.rhythms[:, VTVF] == 1).any() else 0
            lowest_db = -5 if self.purpose == "beat-classes" else lowest_db
            x = x + self._noise(len(x), [0.6, 0.9, 0.5]) * spread * 10 ** (-rng.uniform(lowest_db, 18) / 20)
        if rng.random() < 0.2:
            x = low_pass(x, rng.uniform(18, 40), RATE_HZ)
        if rng.random() < 0.15:
            x = high_pass(x, rng.uniform(0.6, 2.5), RATE_HZ, order=1)
        if rng.random() < (0.2 if is_moving else 0.03):
            x = np.clip(x, *np.quantile(x, rng.uniform([0, 0.9 if is_moving else 0.99], [0.1 * is_moving, 1])))
        return replace(clip, samples=(x * rng.choice([-1, 1])).astype(np.float32))

    def as_recorded(self) -> Iterator[HeartClip]:
        for source in self.records.keys() & _SHARES[self.purpose].keys() - {"ptb-xl"}:
            for record in self.records[source]:
                for lead in range(len(record.leads)):
                    for start_s in range(0, int(record.duration_s) - 5, _VALIDATION_PIECE_S):
                        length_s = min(_VALIDATION_PIECE_S, int(record.duration_s) - start_s)
                        yield cut(record, np.array([lead]), start_s, length_s)[0]


def _heights(x: Floats) -> Floats:
    return np.median(np.ptp(x[..., : x.shape[-1] // 200 * 200].reshape(*x.shape[:-1], -1, 200), axis=-1), axis=-1)


def _strides(rng: np.random.Generator, n: int) -> Floats:
    """The artefact of running, which is as regular as a tachycardia and as fast. It may start and stop."""
    unrest, swell, rest, bouts = (simulated_noise.coloured(rng, n, RATE_HZ, 0.01, hz) for hz in (0.5, 0.4, 8, 0.03))
    phase = np.pi * np.cumsum(rng.uniform(1.4, 3.3) * (1 + rng.uniform(0.01, 0.06) * unrest), dtype=float) / RATE_HZ
    fall, limp = rng.uniform(0.5, 2.2), rng.uniform(0, 1)
    wave = sum(
        rng.normal() * (limp if k % 2 else 1) / max(k, 2) ** fall * np.sin(k * phase + rng.uniform(0, 7))
        for k in range(1, 13)
    )
    noise = wave / np.std(wave) * np.exp(rng.uniform(0.1, 0.5) * swell) + rng.uniform(0.05, 0.5) * rest
    return noise * (1 if rng.random() < 0.6 else np.clip(5 * bouts + 1, 0.03, 1))


def cut(
    record: Record, chosen: np.ndarray, start_s: float, length_s: int, speed: float = 1
) -> tuple[HeartClip, Floats]:
    """A clip of the first of the chosen leads, played `speed` times as fast; and all of them."""
    places = (start_s + np.arange(length_s * RATE_HZ) / RATE_HZ * speed) * CYCLE_RATE_HZ
    leads = np.stack([read_between(record.leads[lead], places) for lead in chosen])
    parts = [(name, (a - start_s) / speed, (b - start_s) / speed) for name, a, b in record.parts]
    beats_s, known_s = ((times_s - start_s) / speed for times_s in (record.beats_s, record.beats_known_s))
    inside, targets = (beats_s >= 0) & (beats_s < length_s), rhythm_targets(parts, length_s)
    if "O" in record.statements:
        targets[:, VTVF] = UNKNOWN
    return HeartClip(record.subject, leads[0], RATE_HZ, beats_s[inside], record.labels[inside], known_s, targets), leads


def _examples(clips: Iterable[HeartClip], purpose: str) -> list[Example]:
    model = bundle.load()
    examples: list[Example] = []
    for clip in clips:
        beats = scan(model.network, clip.samples, RATE_HZ, model.beat_threshold).beats
        examples += examples_of(clip, Strip.of(clip.samples, RATE_HZ, beats["time_s"], beats["confidence"]), purpose)
    return examples


def load(purpose: Purpose, hours: float) -> Dataset:
    """Validation is other people's records as they are; for rhythms also a little of them varied and simulated."""
    sources = _SHARES[purpose]
    training = _examples(_Maker(purpose, validation=False).clips(hours, sources), purpose)
    held = _Maker(purpose, validation=True)
    varied = held.clips(hours / 8, ["mitdb", "simulated", "running", "noise"] if purpose == "rhythm" else [])
    validation = _examples([*sorted(held.as_recorded(), key=lambda clip: clip.subject), *varied], purpose)
    credits = {name: text for name, text in _CREDITS.items() if name in (*sources, "ptb-xl", "nstdb")}
    return Dataset(
        training, validation, about=About(purpose, (), PREDICTED if purpose == "rhythm" else tuple(LABELS), credits)
    )
