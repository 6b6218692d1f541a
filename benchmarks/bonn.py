"""The window classifier on all 500 segments of the Bonn EEG set: healthy (A, B), between seizures (C, D) and seizure
(E), in ten folds split by segment. The set names no patients, so it cannot be split by patient: one person's segments
lie on both sides, and new people will score lower."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.table import Rows
from ml.domain.errors import InputError
from ml.domain.recording import Channel
from ml.models.label_sets import classifier
from ml.models.label_sets.classifier import Labelled
from ml.models.label_sets.preparation import Preparation, prepare, windows_of
from ml.signal import spans
from ml.signal.arrays import Ints

FOLDER = "the Bonn EEG set"
RATE_HZ, N_FOLDS, STEPS = 173.61, 10, 2000
NAMES = ("healthy", "between seizures", "seizure")
HOW = Preparation(rate_hz=RATE_HZ)
_CLASSES = {"Z": 0, "O": 0, "N": 1, "F": 1, "S": 2}


def read_segments(folder: Path) -> list[Labelled]:
    paths = [path for path in folder.rglob("[ZONFS][0-9][0-9][0-9].*") if path.suffix.lower() == ".txt"]
    if len(paths) != 500:
        raise InputError(f"{folder} holds {len(paths)} of the Bonn set's 500 segments.")
    segments = []
    for path in sorted(paths, key=lambda path: path.name):
        channel = Channel.of("EEG", np.loadtxt(path, dtype=np.float32), RATE_HZ, "µV")
        whole_s = np.array([[0, channel.duration_s]])
        spans_s = [whole_s if label == _CLASSES[path.name[0]] else spans.none() for label in range(len(NAMES))]
        segments.append(Labelled(path.stem, prepare([channel], HOW), spans_s))
    return segments


def counts(training: Sequence[Labelled], tested: Sequence[Labelled], steps: int = STEPS) -> Ints:
    """Right windows, windows, right segments, segments."""
    with tempfile.TemporaryDirectory() as out:
        trained = classifier.train(training, [], NAMES, HOW, classifier.recipe_for(HOW, 3, steps, 0), Path(out))
    total = np.zeros(4, dtype=int)
    for segment in tested:
        chances = trained.chances(segment.prepared, windows_of(segment.prepared, HOW))
        label = np.argmax([len(own) for own in segment.spans_s])
        total += [np.sum(chances.argmax(1) == label), len(chances), chances.mean(0).argmax() == label, 1]
    return total


def fold_counts(segments: Sequence[Labelled], fold: int) -> Ints:
    """Each of the five sets has 100 segments, so every tenth gives each fold ten of each."""
    return counts([segment for i, segment in enumerate(segments) if i % N_FOLDS != fold], segments[fold::N_FOLDS])


def measure(model: Path | None, folder: Path) -> Rows:
    segments = read_segments(folder)
    total = np.sum([fold_counts(segments, fold) for fold in range(N_FOLDS)], axis=0)
    rows = zip(("Windows of 2 s", "Segments, by vote"), total[::2], total[1::2], strict=True)
    return [
        ["", "Right", "Accuracy (%)"],
        *([name, f"{right} of {n}", f"{100 * right / n:.1f}"] for name, right, n in rows),
    ]
