"""Simulated arrhythmia: one person's heart cycle, recorded or drawn, laid out again in any rhythm."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ml.signal.arrays import Floats
from ml.signal.filters import resample
from ml.simulation.simulated_noise import coloured

CYCLE_RATE_HZ = 300
CYCLE_S = np.arange(-96, 180) / CYCLE_RATE_HZ
"""The times of a cycle's samples about its peak. Its QRS complex is 1 high, at about 70 bpm."""
SINUS = ("sinus", "atrial-beats", "atrial-runs", "ventricular-beats", "mixed-beats")
KINDS = (*SINUS, "bigeminy", "svt", "af", "flutter", "vt", "idioventricular", "vf")

_IS_ATRIAL = np.clip((-0.06 - CYCLE_S) / 0.025, 0, 1)
_IS_T_WAVE = np.clip((CYCLE_S - 0.09) / 0.06, 0, 1)
_TAPER = np.clip(np.minimum((CYCLE_S - CYCLE_S[0]) / 0.05, (CYCLE_S[-1] - CYCLE_S) / 0.12), 0, 1)


@dataclass(frozen=True)
class Simulated:
    samples: Floats
    beats_s: Floats
    labels: list[str]
    parts: list[tuple[str, float, float]]
    """The kind, start and end of each rhythm, as it came out."""


@dataclass(frozen=True)
class Heart:
    """What is one person's own."""

    cycles: Floats
    """(posture, sample): the sinus beat in one posture, or in two."""
    foci: Sequence[Floats]
    """Two cycles, for two ventricular foci."""
    sinus_rr_s: Floats | None = None
    """Recorded intervals, whose ups and downs the sinus node repeats at any rate. Without them, they are simulated."""

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> "Heart":
        foci = [drawn_cycle(rng, wide=True) * rng.choice([-1, 1]) * rng.uniform(0.8, 1.8) for _ in "ab"]
        return cls(drawn_cycle(rng)[None], foci)


def drawn_cycle(rng: np.random.Generator, *, wide: bool = False) -> Floats:
    """A cycle of Gaussian waves, for where no recorded one is at hand."""
    width_s = rng.uniform(0.022, 0.042) if wide else rng.uniform(0.008, 0.015)
    waves = [
        (0 if wide else rng.uniform(0.05, 0.2), -rng.uniform(0.13, 0.2), rng.uniform(0.018, 0.028)),
        (-0.3 * rng.random() ** 2, -2.5 * width_s, width_s * rng.uniform(0.6, 1.1)),
        (1, 0, width_s),
        (-0.8 * rng.random() ** 2, 2.5 * width_s, width_s * rng.uniform(0.7, 1.4)),
        (rng.normal(-0.45 if wide else 0.22, 0.15), rng.uniform(0.23, 0.3), rng.uniform(0.04, 0.07)),
    ]
    cycle = np.sum([height * np.exp(-0.5 * ((CYCLE_S - at_s) / wide_s) ** 2) for height, at_s, wide_s in waves], axis=0)
    return cycle / np.ptp(cycle)


@dataclass
class _Pacer:
    """Lays down beats one after another."""

    rng: np.random.Generator
    bpm_at: Callable[[float], float]
    recorded_rr_s: Floats | None
    now_s: float = 0
    beats: list[tuple[float, str, int]] = field(default_factory=list)
    """Time, label, and the focus: of a V or F its shape, of others their P wave (0 the sinus node's, -1 none)."""

    def __post_init__(self) -> None:
        rng = self.rng
        self._breathing = np.exp(rng.uniform(np.log(0.008), np.log(0.2)))
        self._paces_hz, self._drift = rng.uniform([0.12, 0.05, 0.003], [0.35, 0.12, 0.02]), rng.uniform(0, 0.12)
        self._phases, self._coupling = rng.uniform(0, 7, 3), rng.uniform(0.5, 0.84, 3)
        self._liveliness = np.exp(rng.uniform(-0.7, 0.7))
        if self.recorded_rr_s is not None:
            self._own_rr_s = float(np.median(self.recorded_rr_s))
            self._swings = np.log(self.recorded_rr_s / self._own_rr_s)

    @property
    def rr_s(self) -> float:
        return 60 / self.bpm_at(self.now_s)

    def sinus_rr_s(self) -> float:
        """The faster the heart, the less it varies."""
        if self.recorded_rr_s is not None:
            size = self._liveliness * min(self.rr_s / min(self._own_rr_s, 0.8), 1) ** 2
            return self.rr_s * float(
                np.exp(np.clip(size * self._swings[len(self.beats) % len(self._swings)], -0.4, 0.5))
            )
        self._phases[0] += self.rng.normal(0, 0.25)
        breath, wave, drift = np.sin(2 * np.pi * self._paces_hz * self.now_s + self._phases)
        swing = self._breathing * min(self.rr_s, 1) ** 2 * (breath + 0.5 * wave + 0.2 * self.rng.normal())
        return self.rr_s * float(np.exp(swing + self._drift * min(self.rr_s, 1) * drift))

    def add(self, after_s: float, label: str, focus: int = 0) -> None:
        self.now_s += max(after_s, 0.23)
        self.beats.append((self.now_s, label, focus))

    def early_s(self, focus: int) -> float:
        usual_s = self.rr_s ** (0.8 if self.rr_s > 1 else 1)
        return usual_s * self._coupling[focus] * float(np.exp(self.rng.normal(0, 0.05)))

    def atrial(self, n: int) -> None:
        """Early beats reset the sinus node, which then takes its own interval or a little more."""
        focus = 1 + (self.rng.random() < 0.2)
        for _ in range(n):
            self.add(min(self.early_s(0), 0.84 * self.sinus_rr_s()), "S", focus)
        self.add(self.sinus_rr_s() * self.rng.uniform(0.98, 1.3), "N")

    def ventricular(self, n: int) -> None:
        """The sinus node keeps its time, so a full pause follows, or in a slow heart sometimes none."""
        rng, start_s, rr_s = self.rng, self.now_s, self.sinus_rr_s()
        focus = int(rng.random() < 0.25)
        if n == 1 and rng.random() < 0.1:
            self.add(rr_s * rng.uniform(0.88, 1), "F" if rng.random() < 0.7 else "V", focus)
        else:
            for i in range(n):
                self.add(self.early_s(1 + focus) * (0.85 if i else 1), "V", focus)
        rest_s = 0.4 if rng.random() < 0.3 else 0.9 * rr_s
        self.add(start_s + np.ceil((self.now_s + rest_s - start_s) / rr_s) * rr_s - self.now_s, "N")

    def sinus(self, kind: str, end_s: float) -> None:
        rng = self.rng
        share, run = np.exp(rng.uniform(np.log(0.01), np.log(1 if "atrial" in kind else 0.3))), rng.uniform(1.5, 7)
        while self.now_s < end_s:
            if kind == "bigeminy":
                self.ventricular(1)
            elif kind == "sinus" or rng.random() > share:
                self.add(self.sinus_rr_s() * (rng.uniform(1.3, 2.1) if rng.random() < 0.002 else 1), "N")
            elif kind == "ventricular-beats" or (kind == "mixed-beats" and rng.random() < 0.5):
                self.ventricular(1 + (rng.random() < 0.15))
            else:
                self.atrial(int(rng.geometric(1 / run)) if kind == "atrial-runs" else 1)

    def steady(self, end_s: float, rr_s: float, label: str, focus: int) -> None:
        jitter = self.rng.uniform(0.005, 0.05)
        while self.now_s < end_s:
            self.add(rr_s * np.exp(self.rng.normal(0, jitter)), label, focus)

    def fibrillation(self, end_s: float) -> None:
        rng = self.rng
        rr_s, spread, share = rng.uniform(0.4, 1.15), rng.uniform(0.12, 0.28), rng.choice([0, 0.03, 0.15])
        while self.now_s < end_s:
            if rng.random() < share:
                self.add(rr_s * rng.uniform(0.55, 0.8), "V")
            self.add(max(0.28, rr_s * np.exp(rng.normal(0, spread))), "N", -1)

    def flutter(self, end_s: float, cycle_s: float) -> None:
        blocks = ([2], [4], [3], [2, 4], [2, 3, 4], [3, 4, 5])[self.rng.integers(6)]
        on_time_s = self.now_s
        while self.now_s < end_s:
            on_time_s += cycle_s * self.rng.choice(blocks)
            self.add(on_time_s + self.rng.normal(0, 0.008) - self.now_s, "N", -1)


def simulate_rhythms(
    rng: np.random.Generator,
    plan: Sequence[tuple[str, float]],
    rate_hz: float,
    bpm: float | Callable[[float], float] = 70,
    heart: Heart | None = None,
) -> Simulated:
    """`plan` gives each of `KINDS` in turn its seconds. `bpm` is the sinus node's rate, steady or by the time."""
    pacer, parts = _Pacer(rng, bpm if callable(bpm) else lambda _: bpm, heart.sinus_rr_s if heart else None), []
    times_s = np.arange(round(sum(length_s for _, length_s in plan) * CYCLE_RATE_HZ)) / CYCLE_RATE_HZ
    waves, end_s = np.zeros(len(times_s)), 0.0
    for kind, length_s in plan:
        start_s, end_s, tone = pacer.now_s, end_s + length_s, None
        if kind == "af":
            pacer.fibrillation(end_s)
            tone = _tone(rng, len(times_s), rng.uniform(5, 8.5), 0.2) * np.exp(rng.uniform(-5.3, -2.8))
        elif kind == "flutter":
            pacer.flutter(end_s, cycle_s := rng.uniform(0.18, 0.27))
            phase, fall = 2 * np.pi * times_s / cycle_s + rng.uniform(0, 7), rng.uniform(0.8, 2)
            tone = sum(np.sin(k * phase + rng.normal(0, 0.5)) / k**fall for k in (1, 2, 3)) * rng.uniform(0.03, 0.13)
        elif kind == "vf":
            pacer.now_s = max(end_s, start_s)
            tone = _tone(rng, len(times_s), rng.uniform(3.5, 6.5), 0.12) * rng.uniform(0.15, 0.7)
        elif kind == "svt":
            pacer.steady(end_s, min(rng.uniform(0.28, 0.5), 0.7 * pacer.rr_s), "S", rng.choice([-1, 1]))
        elif kind in ("vt", "idioventricular"):
            pacer.steady(end_s, rng.uniform(0.24, 0.56) if kind == "vt" else rng.uniform(0.7, 1.2), "V", 0)
        else:
            pacer.sinus(kind, end_s)
        if tone is not None:
            waves += tone * np.clip(np.minimum(times_s - start_s - 0.2, pacer.now_s + 0.2 - times_s) / 0.2, 0, 1)
        parts.append((kind, start_s, pacer.now_s))
    beats = [beat for beat in pacer.beats if beat[0] < times_s[-1]]
    waves += _draw(rng, beats, heart or Heart.drawn(rng), len(times_s))
    beats_s = np.array([beat[0] for beat in beats])
    return Simulated(resample(waves, CYCLE_RATE_HZ, rate_hz), beats_s, [beat[1] for beat in beats], parts)


def _tone(rng: np.random.Generator, n: int, hz: float, unrest: float) -> Floats:
    """A wave whose pace and height wander."""
    pace, height = (coloured(rng, n, CYCLE_RATE_HZ, 0.1, high_hz) for high_hz in (2, 0.8))
    phase = 2 * np.pi * np.cumsum(hz * (1 + unrest * pace), dtype=float) / CYCLE_RATE_HZ
    return (np.sin(phase) + rng.uniform(0, 0.3) * np.sin(2 * phase + rng.uniform(0, 7))) * np.exp(0.35 * height)


def _draw(rng: np.random.Generator, beats: list[tuple[float, str, int]], heart: Heart, n: int) -> Floats:
    if not beats:
        return np.zeros(n)
    times_s, labels, focus = (np.array(column) for column in zip(*beats, strict=True))
    rr_s = np.diff(times_s, prepend=times_s[0] - (times_s[1] - times_s[0] if len(beats) > 1 else 0.8))
    bpm = 60 / np.convolve(np.pad(rr_s, (5, 0), "edge"), np.full(6, 1 / 6), "valid")
    turned = np.clip((times_s - rng.uniform(0, times_s[-1])) / rng.uniform(0.5, 6), 0, 1)[:, None]
    cycles = (heart.cycles[0] * (1 - turned) + heart.cycles[-1] * turned) * _TAPER
    # Effort raises the P wave, and raises or flattens the T wave.
    effort = np.clip((bpm[:, None] - 80) / 100, 0, 1)
    cycles *= 1 + effort * (rng.uniform(0, 0.8) * _IS_ATRIAL + rng.uniform(-0.4, 1) * _IS_T_WAVE)
    own_p = heart.cycles[0] * _IS_ATRIAL * _TAPER
    other_p = [np.interp(CYCLE_S - rng.uniform(-0.03, 0.05), CYCLE_S, own_p) * rng.uniform(-1.2, 0.9) for _ in "ab"]
    p_waves = np.stack([0 * own_p, *other_p, 0 * own_p])[focus]
    shapes = np.where(focus[:, None] == 0, cycles, cycles * (1 - _IS_ATRIAL) + p_waves)
    wide = np.stack(heart.foci)[focus.clip(0, 1)] * _TAPER * np.clip((CYCLE_S + 0.16) / 0.05, 0, 1)
    share = np.select([labels == "V", labels == "F"], [1, rng.uniform(0.3, 0.6, len(labels))])[:, None]
    breath = 1 + rng.uniform(0, 0.15) * np.sin(2 * np.pi * rng.uniform(0.15, 0.4) * times_s)
    shapes = (shapes * (1 - share) + wide * share) * (breath * rng.normal(1, 0.03, len(labels)))[:, None]
    return _laid_out(shapes, times_s, bpm, n)


def _laid_out(shapes: Floats, times_s: Floats, bpm: Floats, n: int) -> Floats:
    """The QRS complex keeps its width at any rate, while the P and T waves close in on it until they overlap.

    In exercise QT is about 459 - 1.23 ms for each beat a minute, and PR falls by a fifth from 90 to 140 bpm.
    """
    bpm = bpm.clip(45, 200)[:, None]
    after, before = (344 - 1.23 * bpm) / (344 - 1.23 * 70), np.minimum(1 - 0.0045 * (bpm - 80), 1.03)
    places = np.rint(times_s * CYCLE_RATE_HZ).astype(int)[:, None] + np.rint(CYCLE_S * CYCLE_RATE_HZ).astype(int)
    offsets_s = places / CYCLE_RATE_HZ - times_s[:, None]
    core_s = offsets_s.clip(-0.06, 0.07)
    read_s = core_s + (offsets_s - core_s) / np.where(offsets_s < 0, before, after)
    rows = len(CYCLE_S) * np.arange(len(times_s))[:, None]
    at = rows + ((read_s - CYCLE_S[0]) * CYCLE_RATE_HZ).clip(0, len(CYCLE_S) - 1)
    values, within = np.interp(at, np.arange(shapes.size), shapes.ravel()), (places >= 0) & (places < n)
    return np.bincount(places[within], values[within], n).astype(float)
