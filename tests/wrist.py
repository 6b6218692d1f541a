"""Simulated wrist and bed recordings, as the tables that people upload."""

import numpy as np

from ml.simulation.simulated_bcg import simulate_bed
from ml.simulation.simulated_ppg import simulate_wrist


def table(channels):
    times_s = np.arange(channels[0].n_samples) / channels[0].rate_hz
    rows = np.column_stack([times_s, *(channel.load() for channel in channels)]).tolist()
    heading = ",".join(["time_s", *(channel.name for channel in channels)])
    return "\n".join([heading, *(",".join(f"{value:.7g}" for value in row) for row in rows)]).encode()


def ramp(seconds, *bpm):
    return np.interp(np.arange(seconds), np.linspace(0, seconds, len(bpm)), bpm)


def walk(seconds=240, seed=0, **options):
    """From 80 to 130 bpm and back, at 105 steps a minute, so that the pulse crosses the cadence twice."""
    return simulate_wrist(ramp(seconds, 80, 130, 90), 105, seed=seed, **options)


def bed_table(seconds, seed):
    channels, held_s = simulate_bed(seconds, seed, noise=0.1)
    return table(channels), held_s
