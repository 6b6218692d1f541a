"""One pass of the U-Net over one chunk of a channel: beats, the denoised signal, and measurements per second."""

from dataclasses import dataclass

import numpy as np
import torch
from scipy import ndimage

from ml.domain.analysis import NOISE_TYPES
from ml.models.front_end import beat_averaging
from ml.nets.front_end import FrontEnd
from ml.nets.unet import PATCH
from ml.signal import r_peaks, spans
from ml.signal.arrays import Floats
from ml.signal.conditioning import RATE_HZ, condition
from ml.signal.dead_stretches import bridge_dead_stretches
from ml.signal.filters import resample

Columns = dict[str, Floats]

_LEAD_IN = 30
"""Internal samples of mirrored signal at each end, in which the resampler settles."""
LARGEST_INPUT = 300
_FAINTEST_NEAR_MISS = 0.03
_DEAD_GUARD_S = 0.04
_CLIPPED_SHARE = 0.3
_HISS_KEPT = 0.07
"""Hiss above the internal band is left alone while it stays under this share of the clean signal's size."""


@dataclass(frozen=True)
class ChunkResult:
    """Times count from the chunk's first sample. Sizes are in the signal's own unit."""

    beats: Columns
    """`time_s`, `confidence`, `height`, and `match`: the correlation with the most similar beat nearby."""
    near_misses: Floats
    seconds: Columns
    denoised: Floats
    dead_s: Floats


def run(network: FrontEnd, raw: Floats, rate_hz: float, beat_threshold: float, *, average: bool = False) -> ChunkResult:
    """With `average`, the denoised signal also draws on the beats nearby."""
    bridged = bridge_dead_stretches(raw, rate_hz)
    samples = bridged.samples - np.median(bridged.samples[:: max(1, len(raw) // 1000)])
    # Any unit must do, and the square of a sample in volts or nanovolts leaves the range of float32.
    gain = float(np.abs(samples).max()) or 1.0
    samples /= np.float32(gain)
    lead_in = round(_LEAD_IN * rate_hz / RATE_HZ)
    n_low = max(2, int(np.ceil(len(raw) * RATE_HZ / rate_hz)))
    low = resample(np.pad(samples, lead_in, mode="reflect"), rate_hz, RATE_HZ, n_low + 2 * _LEAD_IN)

    def to_native(x: Floats) -> Floats:
        return resample(x, RATE_HZ, rate_hz, len(raw) + lead_in)[lead_in:]

    conditioned = condition(low[None, _LEAD_IN:-_LEAD_IN])
    # Where the signal is nothing its scale is too, and the quotient would swamp the beats on either side.
    inputs = np.clip(conditioned.stacked(), -LARGEST_INPUT, LARGEST_INPUT)
    for start, end in np.rint(bridged.dead_s * RATE_HZ).astype(int):
        inputs[..., start:end] = 0
    with torch.inference_mode():
        heads = network(torch.from_numpy(inputs))
        curve, noise, heart = (x[0].sigmoid().numpy() for x in (heads.beat, heads.noise, heads.heart))
    scaled = conditioned.signal[0]
    centred = scaled * conditioned.scale[0]
    clean = heads.clean[0].numpy() * conditioned.scale[0]
    above_band = samples - to_native(low)

    n_seconds = max(1, int(np.ceil(len(raw) / rate_hz - 1e-6)))
    native, internal, frames = (_Seconds(n_seconds, rate) for rate in (rate_hz, RATE_HZ, RATE_HZ / PATCH))
    level = heads.level[0].numpy()
    hiss = native.mean(np.abs(above_band))
    seconds = {kind: frames.mean(x) for kind, x in zip(NOISE_TYPES, noise, strict=True)} | {
        "heart": frames.mean(heart),
        "level": frames.mean(level),
        "peak_level": frames.highest(level),
        "doubt": internal.mean(curve * (1 - curve)),
        "clipped": native.mean(bridged.at_limit.astype(np.float32)),
        "hiss": hiss * gain,
        "pace_hz": np.sqrt(internal.mean(np.gradient(scaled) ** 2) / (internal.mean(scaled**2) + 1e-9))
        * RATE_HZ
        / (2 * np.pi),
        "range": internal.range(centred) * gain,
        "removed": internal.range(centred - clean) * gain,
        "drift": internal.range(low[_LEAD_IN:-_LEAD_IN] - centred) * gain,
    }
    if n_seconds > 1 and len(raw) / rate_hz < n_seconds - 0.5:  # too short a rest to measure
        for values in seconds.values():
            values[-1] = values[-2]
    # Hum with nothing else leaves only the resampler's leakage in the band, which scaling would blow up.
    is_void = (seconds["range"] < 0.002 * seconds["hiss"]) | (seconds["clipped"] > _CLIPPED_SHARE)
    void_s = np.minimum(spans.runs(is_void), len(raw) / rate_hz)
    dead_s = spans.merged(np.vstack([bridged.dead_s, void_s]))

    size = np.sqrt(ndimage.uniform_filter1d(internal.mean(clean**2).astype(float), 3).clip(1e-30))
    kept = (1 - seconds["ma"]) / (1 + np.minimum(hiss / (_HISS_KEPT * size), 100) ** 4)
    above_band *= np.repeat(kept.astype(np.float32), native.counts(len(raw)))
    denoised = to_native(np.pad(clean, _LEAD_IN, mode="reflect")) + above_band

    peaks = r_peaks.pick_peaks(curve, min(_FAINTEST_NEAR_MISS, beat_threshold))
    peaks = peaks[~spans.overlapping(peaks / RATE_HZ - _DEAD_GUARD_S, peaks / RATE_HZ + _DEAD_GUARD_S, dead_s)]
    faint, peaks = peaks[curve[peaks] < beat_threshold], peaks[curve[peaks] >= beat_threshold]
    is_noisy = (level[peaks // PATCH] > np.log(0.5)) | (kept[np.minimum(peaks // RATE_HZ, n_seconds - 1)] < 0.2)
    found = {
        "time_s": r_peaks.place_on_peaks(samples, rate_hz, peaks / RATE_HZ, denoised, is_noisy),
        "confidence": curve[peaks],
        "height": np.ptp(r_peaks.windows(clean, peaks, 6, 6), axis=1) * gain,
        "match": r_peaks.neighbour_match(centred, peaks),
    }
    if average and (change := beat_averaging.correction(centred, clean, np.sort(found["time_s"]))) is not None:
        denoised += to_native(np.pad(change, _LEAD_IN))
    denoised *= np.float32(gain)
    for start, end in np.rint(dead_s * rate_hz).astype(int):
        denoised[start:end] = 0
    denoised[~np.isfinite(raw)] = np.nan
    return ChunkResult(found, np.column_stack([faint / RATE_HZ, curve[faint]]), seconds, denoised, dead_s)


class _Seconds:
    """Reduces a series at one rate to a value per second."""

    def __init__(self, n_seconds: int, rate_hz: float) -> None:
        self._starts = np.rint(np.arange(n_seconds) * rate_hz).astype(np.intp)

    def _reduce(self, operation: np.ufunc, x: Floats) -> Floats:
        return np.asarray(operation.reduceat(x, np.minimum(self._starts, len(x) - 1)))

    def counts(self, n: int) -> np.ndarray:
        return np.diff(np.minimum(self._starts, n), append=n)

    def mean(self, x: Floats) -> Floats:
        return np.asarray(self._reduce(np.add, x) / np.maximum(self.counts(len(x)), 1), dtype=np.float32)

    def highest(self, x: Floats) -> Floats:
        return self._reduce(np.maximum, x)

    def range(self, x: Floats) -> Floats:
        return self._reduce(np.maximum, x) - self._reduce(np.minimum, x)
