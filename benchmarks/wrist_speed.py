"""Seconds for 8 h, in process: the median of three rounds in which the two take turns. The wrist is simulated, with
PPG and three axes at 64 Hz. The ECG is real, at 360 Hz."""

import time
from pathlib import Path

import numpy as np

from benchmarks.long_signal import RATE_HZ, long_signal
from benchmarks.table import Rows
from ml.domain.recording import Answers, Channel
from ml.models import model_set
from ml.physiology.findings import Findings
from ml.pipeline import stages
from ml.pipeline.summary import measure_heart
from ml.simulation.simulated_ppg import simulate_wrist


def measure(model: Path | None) -> Rows:
    seconds, models = np.arange(8 * 3600), model_set.load([model] if model else [])
    wrist = simulate_wrist(100 + 30 * np.sin(seconds / 200), 110.0 * (seconds % 900 < 500), rate_hz=64)
    recordings = {"PPG and accelerometer": wrist.channels(), "ECG": [Channel.of("ECG", long_signal(8), RATE_HZ)]}

    def timed(channels: list[Channel]) -> tuple[float, float]:
        start, cpu = time.perf_counter(), time.process_time()
        measure_heart(Findings.predicted(stages.analyse_channels(channels, Answers(), models).analysis))
        return time.perf_counter() - start, time.process_time() - cpu

    medians = np.median([[timed(recording) for recording in recordings.values()] for _ in range(3)], axis=0)
    rows = [[name, *(f"{seconds:.1f}" for seconds in own)] for name, own in zip(recordings, medians, strict=True)]
    return [["", "Seconds", "CPU seconds"], *rows]
