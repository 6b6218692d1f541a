"""80 h against 8 h at 360 Hz: the whole analysis in process, and the peak memory of `shiftbeat analyze --denoised`."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import shiftbeat
from benchmarks.long_signal import RATE_HZ, long_signal
from benchmarks.memory import run_analyze
from benchmarks.table import Rows
from benchmarks.timing import timed_ms
from ml.formats.standards.wfdb_record import write_wfdb


def measure(model: Path | None) -> Rows:
    rows = [["Hours", "Seconds in process", "The command: peak memory (MB)", "The command: seconds"]]
    for hours, rounds in ((8, 5), (80, 1)):
        samples = long_signal(hours)
        analyse = partial(shiftbeat.analyze_signal, samples, RATE_HZ, model=model, denoised=True)
        seconds = np.median([timed_ms(analyse) for _ in range(rounds)]) / 1000
        with tempfile.TemporaryDirectory() as name:
            write_wfdb(Path(name, "long"), "ECG", samples, RATE_HZ, "mV")
            rows.append([str(hours), f"{seconds:.1f}", *run_analyze(Path(name, "long.hea"), model)])
    return rows
