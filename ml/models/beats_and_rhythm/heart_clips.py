"""Clips of one lead whose beat classes or rhythms are known, and the examples that the two classifiers make of them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ml.domain.beats import LABELS
from ml.domain.episodes import AFIB, AFL, OTHER, PREDICTED, VTVF
from ml.models.beats_and_rhythm import beat_inputs, rhythm_inputs
from ml.models.beats_and_rhythm.beat_context import BeatContext
from ml.signal import spans
from ml.signal.arrays import Floats, Ints
from ml.signal.conditioning import RATE_HZ
from ml.signal.scoring import match
from ml.simulation.simulated_rhythm import SINUS, Heart, simulate_rhythms
from ml.training.examples import UNKNOWN, Example

PIECE = 64
"""Beats or seconds to an example."""
_SAME_BEAT_S = 0.14
"""Wider than in scoring: marks lie at the start of a complex in some sets, and wide beats have two peaks."""
_MEANINGS: dict[str, dict[int, int]] = {
    "AFIB af": {AFIB: 1},
    "AFL flutter": {AFL: 1},
    "VT VF VFL VFIB VTVF vt vf": {VTVF: 1},
    "B SVTA NOD IVR VER P OTHER bigeminy svt idioventricular": {OTHER: 1},
    "T PREX BI SBR SAB ASYS NOISE atrial-runs": {OTHER: UNKNOWN},
    "HGEA": {OTHER: UNKNOWN, VTVF: UNKNOWN},
    "NOT-AF": {OTHER: UNKNOWN, AFL: UNKNOWN},
    "NOT-VT": {OTHER: UNKNOWN, AFL: UNKNOWN, AFIB: UNKNOWN},
    f"N NSR {' '.join(kind for kind in SINUS if kind != 'atrial-runs')}": {},
}
"""What WFDB's rhythm codes, ours, and the simulator's kinds say of each of `PREDICTED`, where that is not a no."""
_TARGETS = {
    name: [said.get(output, 0) for output in range(len(PREDICTED))]
    for names, said in _MEANINGS.items()
    for name in names.split()
}
_SIMULATED_SHARES = {
    "sinus": 5,
    "atrial-beats": 3,
    "atrial-runs": 1.5,
    "ventricular-beats": 3,
    "mixed-beats": 2,
    "bigeminy": 1,
    "svt": 0.7,
    "af": 2.5,
    "flutter": 1.8,
    "vt": 2.2,
    "idioventricular": 0.3,
    "vf": 0.4,
}


@dataclass(frozen=True)
class HeartClip:
    subject: str
    samples: Floats
    rate_hz: float
    beats_s: Floats
    labels: Ints
    beats_known_s: Floats
    """Where `beats_s` is complete, so that any other beat is false."""
    rhythms: Floats
    """(second, output): 1, 0 or `UNKNOWN` for each of `PREDICTED`."""
    presumed: Ints | None = None
    """Per second: the class of any beat that is found where `beats_s` is not complete, or `UNKNOWN`."""


def presumed_classes(parts: Iterable[tuple[str, float, float]], duration_s: int) -> Ints:
    classes = np.full(duration_s, UNKNOWN)
    for letter, *edges_s in parts:
        classes[slice(*np.clip(edges_s, 0, duration_s).round().astype(int))] = LABELS.index(letter)
    return classes


def rhythm_targets(parts: Iterable[tuple[str, float, float]], duration_s: float) -> Floats:
    """Each second takes the rhythm at its middle. A later part lies over an earlier one."""
    targets = np.full((int(np.ceil(duration_s - 1e-6)), len(PREDICTED)), UNKNOWN, dtype=np.float32)
    for name, *edges_s in parts:
        start, end = np.ceil(np.clip(edges_s, 0, len(targets)) - 0.5).astype(int)
        targets[start:end] = _TARGETS.get(name, UNKNOWN)
    return targets


def label_numbers(letters: Iterable[str]) -> Ints:
    return np.array([LABELS.index(letter) for letter in letters], dtype=np.int64)


def simulated_clip(
    rng: np.random.Generator, duration_s: int, heart: Heart | None = None, *, healthy: bool = False
) -> HeartClip:
    """A lasting rhythm with episodes of others in it, or a healthy sinus rhythm at any effort. It has no noise yet."""
    kinds, shares = list(_SIMULATED_SHARES), np.array(list(_SIMULATED_SHARES.values()))
    lasting = "sinus" if healthy else str(rng.choice(kinds[:-2], p=shares[:-2] / shares[:-2].sum()))
    plan: list[tuple[str, float]] = []
    while (left_s := duration_s - sum(length_s for _, length_s in plan)) > 0:
        is_episode = len(plan) % 2 and not healthy
        kind = str(rng.choice(kinds, p=shares / shares.sum())) if is_episode else lasting
        shortest_s = 2 if kind in ("vt", "svt", "idioventricular") else 12
        length_s = np.exp(rng.uniform(np.log(shortest_s), np.log(40))) if is_episode else rng.uniform(15, 120)
        plan.append((kind, min(left_s, round(length_s))))
    made = simulate_rhythms(rng, plan, RATE_HZ, _effort(rng, duration_s, 200 if lasting == "sinus" else 140), heart)
    known_s = spans.merged(np.array([part[1:] for part in made.parts if part[0] != "vf"]))
    targets = rhythm_targets(made.parts, duration_s)
    return HeartClip("simulated", made.samples, RATE_HZ, made.beats_s, label_numbers(made.labels), known_s, targets)


def _effort(rng: np.random.Generator, duration_s: float, fastest_bpm: float) -> Callable[[float], float]:
    """The sinus node's rate by the time. It follows a change of work within some seconds, and never at once."""
    first = rng.uniform(110, fastest_bpm) if rng.random() < 0.25 else np.exp(rng.uniform(np.log(35), np.log(125)))
    second = np.clip(first * np.exp(rng.normal(0, 0.3)), 35, fastest_bpm) if rng.random() < 0.5 else first
    change_s, lag_s = rng.uniform(0, duration_s), rng.uniform(4, 40)
    return lambda time_s: float(second + (first - second) * np.exp(-max(0, time_s - change_s) / lag_s))


def beat_targets(clip: HeartClip, found_s: Floats) -> Ints:
    """A found beat that is none is unclassifiable."""
    targets = np.full(len(found_s), LABELS.index("Q"))
    found, true = match(found_s, clip.beats_s, _SAME_BEAT_S)
    targets[found] = clip.labels[true]
    presumed = UNKNOWN if clip.presumed is None else clip.presumed.take(found_s.astype(int), mode="clip")
    return np.where(spans.inside(found_s, clip.beats_known_s), targets, presumed)


def examples_of(clip: HeartClip, context: BeatContext, purpose: str) -> Iterator[Example]:
    """In pieces of about equal length, without those of which nothing is known."""
    x, y = (
        (rhythm_inputs.inputs(context), clip.rhythms)
        if purpose == "rhythm"
        else (beat_inputs.inputs(context), beat_targets(clip, context.beats_s))
    )
    n = min(len(x), len(y))
    for rows in np.array_split(np.arange(n), max(1, n // PIECE)):
        if (y[rows] != UNKNOWN).any():
            yield Example(x[rows], y[rows], clip.subject)
