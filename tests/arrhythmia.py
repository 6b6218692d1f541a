"""Simulated recordings with arrhythmia, and a simulated 12-lead ECG."""

import numpy as np

from ml.domain.twelve_lead import LEADS
from ml.simulation.simulated_ecg import Shape, beat_times, draw_ecg
from ml.simulation.simulated_rhythm import simulate_rhythms

RATE_HZ = 250
EVENTFUL = [("sinus", 30), ("ventricular-beats", 40), ("af", 60), ("sinus", 30), ("vf", 15), ("sinus", 25)]


def simulated_rhythms(plan, seed=1, bpm=70):
    rng = np.random.default_rng(seed)
    made = simulate_rhythms(rng, plan, RATE_HZ, bpm)
    made.samples[:] += rng.normal(0, 0.004, len(made.samples))
    return made


def twelve_leads(seed=0, duration_s=10, *, infarct=False):
    """By name, in mV. An infarct has deep Q waves and raised ST segments in the front of the chest."""
    rng = np.random.default_rng(seed)
    beats_s = beat_times(rng, duration_s, rng.uniform(58, 80))
    shapes = {"I": Shape(0.08, -0.04, 0.7, -0.1, 0.22), "II": Shape(0.13, -0.05, 1.1, -0.15, 0.3)}
    for i, (r, s, t) in enumerate(
        [(0.2, -0.9, 0), (0.5, -1.3, 0.5), (0.9, -0.9, 0.5), (1.4, -0.5, 0.4), (1.3, -0.2, 0.35), (1, -0.1, 0.25)], 1
    ):
        shapes[f"V{i}"] = (
            Shape(0.05, -0.6, -1.1, -0.5, -0.2) if infarct and i < 5 else Shape(0.05, -0.05 * (i > 4), r, s, t)
        )
    leads = {name: draw_ecg(beats_s, duration_s, RATE_HZ, shape) for name, shape in shapes.items()}
    leads = {name: x * rng.uniform(0.9, 1.1) + rng.normal(0, 0.004, len(x)) for name, x in leads.items()}
    one, two = leads["I"], leads["II"]
    leads |= {"III": two - one, "aVR": -(one + two) / 2, "aVL": one - two / 2, "aVF": two - one / 2}
    return {name: leads[name].astype(np.float32) for name in LEADS}
