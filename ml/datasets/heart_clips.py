"""Clips of one lead whose beat classes or rhythms are known, and the examples that the two classifiers make of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ml.arrays import Floats, Ints
from ml.datasets.examples import UNKNOWN, Example
from ml.episodes import AFIB, AFL, OTHER, PREDICTED, VTVF
from ml.findings import LABELS
from ml.signal import spans
from ml.signal.conditioning import RATE_HZ
from ml.signal.simulated_rhythm import SINUS, simulate_rhythms
from ml.tasks import beat_classes, rhythm
from ml.tasks.scoring import match
from ml.tasks.strip import Strip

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
    "atrial-runs": 2.5,
    "ventricular-beats": 3,
    "mixed-beats": 2,
    "bigeminy": 1,
    "svt": 0.7,
    "af": 2.5,
    "flutter": 1.2,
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
    rng: np.random.Generator,
    duration_s: int,
    cycle: Floats | None = None,
    ventricular: Sequence[Floats] = (),
    *,
    running: bool = False,
) -> HeartClip:
    """A lasting rhythm with episodes of others in it, or a runner's fast sinus rhythm. It has no noise yet."""
    kinds, shares = list(_SIMULATED_SHARES), np.array(list(_SIMULATED_SHARES.values()))
    lasting = "sinus" if running else str(rng.choice(kinds[:-2], p=shares[:-2] / shares[:-2].sum()))
    plan: list[tuple[str, float]] = []
    while (left_s := duration_s - sum(length_s for _, length_s in plan)) > 0:
        is_episode = len(plan) % 2 and not running
        kind = str(rng.choice(kinds, p=shares / shares.sum())) if is_episode else lasting
        shortest_s = 2 if kind in ("vt", "svt", "idioventricular") else 12
        length_s = np.exp(rng.uniform(np.log(shortest_s), np.log(40))) if is_episode else rng.uniform(15, 120)
        plan.append((kind, min(left_s, round(length_s))))
    slowest, fastest = (85, 190) if running else (45, 185) if lasting == "sinus" else (36, 115)
    bpm = np.exp(rng.uniform(np.log(slowest), np.log(fastest)))
    made = simulate_rhythms(rng, plan, RATE_HZ, bpm, cycle, ventricular)
    known_s = spans.merged(np.array([part[1:] for part in made.parts if part[0] != "vf"]))
    targets = rhythm_targets(made.parts, duration_s)
    return HeartClip("simulated", made.samples, RATE_HZ, made.beats_s, label_numbers(made.labels), known_s, targets)


def beat_targets(clip: HeartClip, found_s: Floats) -> Ints:
    """A found beat that is none is unclassifiable."""
    targets = np.full(len(found_s), LABELS.index("Q"))
    found, true = match(found_s, clip.beats_s, _SAME_BEAT_S)
    targets[found] = clip.labels[true]
    return np.where(spans.inside(found_s, clip.beats_known_s), targets, UNKNOWN)


def examples_of(clip: HeartClip, strip: Strip, purpose: str) -> Iterator[Example]:
    """In pieces of about equal length, without those of which nothing is known."""
    x, y = (
        (rhythm.inputs(strip), clip.rhythms)
        if purpose == "rhythm"
        else (beat_classes.inputs(strip), beat_targets(clip, strip.beats_s))
    )
    n = min(len(x), len(y))
    for rows in np.array_split(np.arange(n), max(1, n // PIECE)):
        if (y[rows] != UNKNOWN).any():
            yield Example(x[rows], y[rows], clip.subject)
