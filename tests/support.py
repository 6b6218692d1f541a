"""Helpers that tests of every layer share."""

import os
from datetime import datetime

import edfio
import numpy as np
import pytest

from ml.datasets.public import datasets_root
from ml.signal.simulated_ecg import simulate_ecg


def unavailable(reason):
    """Skip on a developer's machine; fail in CI, where nothing may be skipped."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def public_data(name):
    path = datasets_root() / name
    if not path.exists():
        unavailable("The public data sets are not here. SHIFTBEAT_DATASETS names their folder.")
    return path


def simulated(duration_s=60, rate_hz=250, bpm=100, **options):
    return simulate_ecg(duration_s, rate_hz, bpm, **options)


def csv_text(samples, rate_hz=250, header="time_s,ecg"):
    return header + "\n" + "".join(f"{i / rate_hz:.4f},{value:.4f}\n" for i, value in enumerate(samples))


def edf_bytes(channels, rate_hz=250, start=datetime(2026, 3, 2, 22, 0, 0)):
    signals = [
        edfio.EdfSignal(np.asarray(samples, dtype=float), rate_hz, label=name, physical_dimension="mV")
        for name, samples in channels.items()
    ]
    return edfio.Edf(signals, starttime=start.time(), recording=edfio.Recording(startdate=start.date())).to_bytes()
