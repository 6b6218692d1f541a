"""What moving people's electrodes record besides the heart, at the internal rate."""

import numpy as np

from ml.datasets import public, splits
from ml.signal import spans
from ml.signal.arrays import Floats
from ml.signal.conditioning import RATE_HZ
from ml.signal.filters import high_pass, resample
from ml.signal.r_peaks import windows

SHIRTS_WITH_A_HEARTBEAT = ("011", "012")
_SHORTEST_S = 90
_TEMPLATE_BEATS = 40


def loose_shirts(side: splits.Side) -> list[Floats]:
    """Shirts whose electrodes had no grip on the skin. Their signal is artefact alone, often from limit to limit."""
    names = [name for name in splits.records("shirts", side) if name not in SHIRTS_WITH_A_HEARTBEAT]
    read = [public.read_shirt(name, "ECG_I") for name in names]
    return [resample(samples - samples.mean(), rate_hz, RATE_HZ) for samples, rate_hz in read]


def _unclipped(name: str) -> Floats:
    """A shirt's stretches of some seconds within the amplifier's range, each at one size, end to end."""
    samples, rate_hz = public.read_shirt(name, "ECG_I")
    free = spans.runs((samples > samples.min()) & (samples < samples.max()))
    parts = [resample(samples[a:b] - samples[a:b].mean(), rate_hz, RATE_HZ) for a, b in free if b - a > 3 * rate_hz]
    faded = [x * np.minimum(1, np.minimum(np.arange(len(x)), np.arange(len(x))[::-1]) / 15) for x in parts]
    return np.concatenate([np.empty(0), *(x / (x.std() + 1e-9) for x in faded)])


def _gait(name: str, axis: str) -> Floats:
    """The trunk's acceleration while it moves. An electrode that slips follows it, so it has a real stride's shape."""
    samples, rate_hz = public.read_shirt(name, f"acceleration_{axis}")
    x = high_pass(resample(samples - samples.mean(), rate_hz, RATE_HZ), 0.4, RATE_HZ)
    blocks = x[: len(x) // (10 * RATE_HZ) * 10 * RATE_HZ].reshape(-1, 10 * RATE_HZ)
    return blocks[blocks.std(1) > np.median(blocks.std(1)) / 2].ravel()


def _without_beats(record: str) -> Floats:
    """An `exercise` ECG less the median of its beats nearby, with a straight line where each QRS complex was."""
    leads, rate_hz = public.read_leads("exercise", record)
    x = high_pass(resample(leads[0] - np.median(leads[0]), rate_hz, RATE_HZ), 0.8, RATE_HZ)
    peaks = np.rint(public.read_marks("exercise", record).beats_s * RATE_HZ).astype(int)
    peaks, rest = peaks[(peaks > RATE_HZ) & (peaks < len(x) - RATE_HZ)], x.copy()
    for group in np.array_split(peaks, len(peaks) // _TEMPLATE_BEATS):
        interval = int(np.median(np.diff(group)))
        before, after = interval // 3, interval - interval // 3 - 1
        template = np.median(windows(x, group, before, after), axis=0)
        for peak in group:
            rest[peak - before : peak + after + 1] -= template
    kept = np.flatnonzero(spans.nearest(peaks.astype(float), np.arange(len(x), dtype=float))[1] > 5)
    return np.interp(np.arange(peaks[0], peaks[-1]), kept, rest[kept])


def of_movement(side: splits.Side) -> list[Floats]:
    """Recorded artefact of strides and of shirts, to be added to a heart's signal."""
    shirts = splits.records("shirts", side)
    found = [_unclipped(name) for name in shirts if name not in SHIRTS_WITH_A_HEARTBEAT]
    found += [_gait(name, axis) for name in shirts for axis in "XY"]
    found += [_without_beats(record) for record in splits.records("exercise", side) if "bike" not in record]
    return [x.astype(np.float32) for x in found if len(x) > _SHORTEST_S * RATE_HZ]
