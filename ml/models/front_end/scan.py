"""Run the U-Net over a whole channel in chunks, so that memory does not grow with the recording's length."""

from dataclasses import dataclass

import numpy as np

from ml.models.case import Progress
from ml.models.chunks import chunk_per_core
from ml.models.front_end import unet_pass
from ml.models.front_end.unet_pass import Columns
from ml.nets.front_end import FrontEnd
from ml.signal import spans
from ml.signal.arrays import Floats
from ml.signal.r_peaks import REFRACTORY_S

CHUNK_S = 384
MARGIN_S = 16
"""Context on each side of a chunk. Both are multiples of 16 s, which keeps every chunk on the U-Net's grid."""
_SEAM_S = 0.1


@dataclass(frozen=True)
class Scan:
    """`unet_pass.ChunkResult` for a whole channel."""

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
    average: bool = False,
    progress: Progress | None = None,
) -> Scan:
    duration_s = len(samples) / rate_hz
    denoised = np.empty(len(samples), dtype=np.float32) if keep_denoised else None
    starts_s = range(0, max(1, int(np.ceil(duration_s - 1e-6))), CHUNK_S)

    def chunk(start_s: int) -> Scan:
        end_s, margin_s = start_s + CHUNK_S, min(start_s, MARGIN_S)
        first, start, end, last = (round(t * rate_hz) for t in (start_s - margin_s, start_s, end_s, end_s + MARGIN_S))
        raw = np.asarray(samples[first:last], dtype=np.float32)
        found = unet_pass.run(network, raw, rate_hz, beat_threshold, average=keep_denoised and average)
        if denoised is not None:
            denoised[start:end] = found.denoised[start - first : end - first]
        times_s, faint = found.beats["time_s"] + first / rate_hz, found.near_misses + np.array([first / rate_hz, 0])
        # Both chunks report a beat on their seam, so that neither leaves it to the other.
        mine = (times_s >= start_s - _SEAM_S) & (times_s < end_s + _SEAM_S)
        dead_s = np.clip(np.round(found.dead_s + first / rate_hz, 6), start_s, end_s)
        return Scan(
            {name: values[mine] for name, values in (found.beats | {"time_s": times_s}).items()},
            faint[(faint[:, 0] >= start_s) & (faint[:, 0] < end_s)],
            {name: values[margin_s : margin_s + CHUNK_S] for name, values in found.seconds.items()},
            None,
            dead_s[dead_s[:, 1] > dead_s[:, 0]],
        )

    parts = []
    with chunk_per_core(len(starts_s)) as map_chunks:
        for part in map_chunks(chunk, starts_s):
            parts.append(part)
            if progress:
                progress(len(parts) / len(starts_s))
    return Scan(
        _distinct(_joined([part.beats for part in parts])),
        np.vstack([part.near_misses for part in parts]),
        _joined([part.seconds for part in parts]),
        denoised,
        spans.merged(np.vstack([part.dead_s for part in parts])),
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
