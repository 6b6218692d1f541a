"""The IEEE Signal Processing Cup 2015 set (Zhang, Pi and Liu). For academic use only: no shipped weights learn it."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from ml.domain.errors import InputError
from ml.domain.recording import Channel
from ml.signal.arrays import Floats

RATE_HZ = 125
N_RECORDINGS = 23


@dataclass(frozen=True)
class Run:
    name: str
    subject: str
    is_training: bool
    ppg: Floats
    """(2, time)."""
    acceleration: Floats
    """(3, time)."""
    bpm: Floats
    """From the ECG, in windows of 8 s every 2 s."""

    def channels(self, sensors: tuple[int, ...] = (0, 1)) -> list[Channel]:
        axes = [Channel.of(f"acc_{axis}", x, RATE_HZ) for axis, x in zip("xyz", self.acceleration, strict=True)]
        return [Channel.of(f"ppg_{i}", self.ppg[i], RATE_HZ) for i in sensors] + axes


def read_runs(folder: Path) -> list[Run]:
    """The 12 training recordings, then the rest. The extra recording counts as one of test subject 4's."""
    files = {path.stem: path for path in folder.rglob("*.mat")}
    runs = []
    for name, path in sorted(files.items()):
        if found := re.fullmatch(r"DATA_(\d\d)_TYPE\d\d", name):
            truth = f"{name}_BPMtrace"
        elif found := re.fullmatch(r"(?:DATA|TEST)_(S\d\d)_T\d\d", name):
            truth = name.replace("DATA", "BPM").replace("TEST", "True")
        if found and truth in files:
            signals, bpm = loadmat(path)["sig"][-5:].astype(np.float32), loadmat(files[truth])["BPM0"].ravel()
            runs.append(Run(name, found[1], "TYPE" in name, signals[:2], signals[2:], bpm))
    if len(runs) != N_RECORDINGS:
        raise InputError(f"{folder} holds {len(runs)} of the IEEE Cup's {N_RECORDINGS} recordings with their rates.")
    return runs
