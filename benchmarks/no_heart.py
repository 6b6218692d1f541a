"""Signals with no heartbeat in them, and how many are wrongly given a heart rate."""

from pathlib import Path

import numpy as np

import shiftbeat
from benchmarks.table import Rows
from ml.datasets import public
from ml.domain.analysis import NOISE_TYPES
from ml.simulation import simulated_noise


def measure(model: Path | None) -> Rows:
    recorded = [(lead, public.NOISE_RATE_HZ) for kind in NOISE_TYPES for lead in public.read_noise(kind, "test")]
    simulated = [(simulated_noise.motion(np.random.default_rng(seed), 50_000, 250), 250) for seed in range(100, 200)]
    rows = [["", "Signals", "With a heart rate"]]
    for name, signals in (
        ("Recorded noise, 6 min each", recorded),
        ("Simulated electrode motion, 200 s each", simulated),
    ):
        rates = [shiftbeat.analyze_signal(*signal, model=model).summary["mean_hr"] for signal in signals]
        rows.append([name, str(len(signals)), str(sum(rate is not None for rate in rates))])
    return rows
