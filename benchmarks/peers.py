"""Other tools, each with its defaults."""

import warnings
from collections.abc import Callable
from importlib.metadata import version

import neurokit2
import numpy as np
import sleepecg
from wfdb import processing

from ml.signal.arrays import Floats

warnings.filterwarnings("ignore", module="neurokit2")

NEUROKIT = f"NeuroKit2 {version('neurokit2')}"
SLEEPECG = f"SleepECG {version('sleepecg')}"


def neurokit_clean(samples: Floats, rate_hz: float) -> Floats:
    return np.asarray(neurokit2.ecg_clean(samples.astype(float, copy=False), round(rate_hz)))


def neurokit_beats(samples: Floats, rate_hz: float) -> Floats:
    peaks = neurokit2.ecg_peaks(neurokit_clean(samples, rate_hz), round(rate_hz))[1]["ECG_R_Peaks"]
    return np.asarray(peaks) / rate_hz


def neurokit_quality(samples: Floats, rate_hz: float) -> Floats:
    return np.asarray(neurokit2.ecg_quality(neurokit_clean(samples, rate_hz), sampling_rate=round(rate_hz)))


def sleepecg_beats(samples: Floats, rate_hz: float) -> Floats:
    return np.asarray(sleepecg.detect_heartbeats(samples.astype(float, copy=False), rate_hz)) / rate_hz


def xqrs_beats(samples: Floats, rate_hz: float) -> Floats:
    return np.asarray(processing.xqrs_detect(samples.astype(float), rate_hz, verbose=False)) / rate_hz


DETECTORS: dict[str, Callable[[Floats, float], Floats]] = {
    NEUROKIT: neurokit_beats,
    SLEEPECG: sleepecg_beats,
    f"wfdb {version('wfdb')} XQRS": xqrs_beats,
}
