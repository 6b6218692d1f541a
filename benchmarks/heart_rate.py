"""Each stress clip's mean heart rate against that of its reference beats over the whole clip, in bpm."""

from pathlib import Path

import numpy as np

import shiftbeat
from benchmarks.table import Rows
from ml.datasets import public

SETS = {"0 dB": ("_p0", 1), "-6 dB": ("_m6", 2)}


def measure(model: Path | None) -> Rows:
    rows = [["Noise", "Tolerance", "Within it", "Beyond it", "Withheld", "Mean error", "Worst error"]]
    for name, (suffix, tolerance) in SETS.items():
        errors = []
        for record in public.DS2:
            leads, rate_hz = public.read_leads("stress", record + suffix)
            beats_s = public.read_marks("stress", record + suffix).beats_s
            if mean_hr := shiftbeat.analyze_signal(leads[0], rate_hz, model=model).summary["mean_hr"]:
                errors.append(abs(mean_hr - 60 / np.diff(beats_s).mean()))
        n_within = sum(error <= tolerance for error in errors)
        counts = (tolerance, n_within, len(errors) - n_within, len(public.DS2) - len(errors))
        rows.append([name, *map(str, counts), f"{np.mean(errors):.2f}", f"{max(errors):.2f}"])
    return rows
