"""Seconds for 8 h at 360 Hz, in process: the median of five rounds in which the tools take turns."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import shiftbeat
from benchmarks import peers
from benchmarks.long_signal import RATE_HZ, long_signal
from benchmarks.table import Rows
from ml.models.front_end.model import load_front_end
from ml.models.front_end.run import analyse_lead


def measure(model: Path | None) -> Rows:
    samples = long_signal(8).astype(float)
    front_end = load_front_end(model)
    tools: dict[str, Callable[[], object]] = {
        f"{peers.NEUROKIT}: `ecg_clean` + `ecg_peaks`": lambda: peers.neurokit_beats(samples, RATE_HZ),
        "Shiftbeat: beats, noise map and denoised signal": lambda: analyse_lead(
            samples.astype(np.float32), RATE_HZ, front_end, denoise=True
        ),
        "Shiftbeat: the same, with beat classes, rhythm, HRV and load": lambda: shiftbeat.analyze_signal(
            samples, RATE_HZ, age=40, rest_hr=60, model=model, denoised=True
        ),
        f"{peers.SLEEPECG}: beats": lambda: peers.sleepecg_beats(samples, RATE_HZ),
    }

    def timed(tool: Callable[[], object]) -> float:
        start = time.perf_counter()
        tool()
        return time.perf_counter() - start

    seconds = np.median([[timed(tool) for tool in tools.values()] for _ in range(5)], axis=0)
    rows = [[name, f"{taken:.2f}", f"{taken / seconds[0]:.2f}"] for name, taken in zip(tools, seconds, strict=True)]
    return [["", "Seconds", "Times NeuroKit2's"], *rows]
