"""Run the U-Net over a whole channel in chunks, so that memory does not grow with the recording's length."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ml.arrays import Floats
from ml.nets.front_end import FrontEnd
from ml.signal import spans
from ml.tasks import front_end_pass
from ml.tasks.beats import REFRACTORY_S
from ml.tasks.front_end_pass import Columns

Progress = Callable[[float], None]

CHUNK_S = 384
MARGIN_S = 16
"""Context on each side of a chunk. Both are multiples of 16 s, which keeps every chunk on the U-Net's grid."""
_SEAM_S = 0.1


@dataclass(frozen=True)
class Scan:
    """`front_end_pass.Found` for a whole channel."""

    beats: Columns
    near_misses: Floats
    seconds: Columns
    denoised: Floats | None
    dead_s: Floats


def scan(
    network: FrontEnd,
    samples: Floats,
    rate_hz: float,
    beat_threshold: float,
    *,
    keep_denoised: bool = False,
    progress: Progress | None = None,
) -> Scan:
    duration_s = len(samples) / rate_hz
    denoised = np.empty(len(samples), dtype=np.float32) if keep_denoised else None
    beats, near_misses, seconds, dead_s = [], [], [], []
    for start_s in range(0, max(1, int(np.ceil(duration_s - 1e-6))), CHUNK_S):
        end_s, margin_s = start_s + CHUNK_S, min(start_s, MARGIN_S)
        first, start, end, last = (round(t * rate_hz) for t in (start_s - margin_s, start_s, end_s, end_s + MARGIN_S))
        found = front_end_pass.run(network, np.asarray(samples[first:last], dtype=np.float32), rate_hz, beat_threshold)
        times_s = found.beats["time_s"] + first / rate_hz
        # Both chunks report a beat on their seam, so that neither leaves it to the other.
        mine = (times_s >= start_s - _SEAM_S) & (times_s < end_s + _SEAM_S)
        beats.append({name: values[mine] for name, values in (found.beats | {"time_s": times_s}).items()})
        faint = found.near_misses + np.array([first / rate_hz, 0])
        near_misses.append(faint[(faint[:, 0] >= start_s) & (faint[:, 0] < end_s)])
        seconds.append({name: values[margin_s : margin_s + CHUNK_S] for name, values in found.seconds.items()})
        dead = np.clip(np.round(found.dead_s + first / rate_hz, 6), start_s, end_s)
        dead_s.append(dead[dead[:, 1] > dead[:, 0]])
        if denoised is not None:
            denoised[start:end] = found.denoised[start - first : end - first]
        if progress:
            progress(min(1.0, end_s / duration_s))
    return Scan(
        _distinct(_joined(beats)), np.vstack(near_misses), _joined(seconds), denoised, spans.merged(np.vstack(dead_s))
    )


def _joined(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _distinct(beats: Columns) -> Columns:
    """Order the beats, and of two that are too close to be two keep the surer."""
    order = np.argsort(beats["time_s"], kind="stable")
    confidence = beats["confidence"][order]
    close = np.flatnonzero(np.diff(beats["time_s"][order]) < 0.8 * REFRACTORY_S)
    keep = np.delete(order, close + (confidence[close] >= confidence[close + 1]))
    return {name: values[keep] for name, values in beats.items()}
