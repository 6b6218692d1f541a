"""What the rhythm model is given: a row for each second, of the signal around it and measures of the beats nearby."""

import numpy as np
from scipy import fft, ndimage

from ml.models.beats_and_rhythm.beat_context import (
    QRS,
    BeatContext,
    compressed,
    correlation,
    running,
    shifted,
    size,
    smoothed,
    width,
)
from ml.signal import spans
from ml.signal.arrays import Floats
from ml.signal.conditioning import RATE_HZ
from ml.signal.r_peaks import windows

FRAME = 128
_N_OF_BEATS, _N_OF_WAVES = 26, 17
N_INPUTS = 2 * FRAME + _N_OF_BEATS + _N_OF_WAVES
_SPECTRUM = 256
_TAPER = np.hanning(_SPECTRUM).astype(np.float32)
_HZ = fft.rfftfreq(2 * _SPECTRUM, 1 / RATE_HZ)
_EDGES = np.searchsorted(_HZ, (0.3, 1.8, 3.5, 7, 12, 20, 45))
# Where only a few outputs of a transform are wanted, a product with its matrix takes a fraction of the time.
_TO_TONES = ndimage.uniform_filter1d(np.eye(len(_HZ), dtype=np.float32), 5)[:, _EDGES[0] : _EDGES[4]].copy()
_TO_REPEATS = fft.irfft(np.eye(len(_HZ), dtype=np.float32))[:, 14:90] * _SPECTRUM
_TO_ATRIAL_BAND = [part(fft.rfft(np.diag(_TAPER))[:, 6:36]).copy() for part in (np.real, np.imag)]


def inputs(context: BeatContext) -> Floats:
    """(second, value): the signal interleaved with what is left of it without the usual beats, then the measures."""
    middles = np.arange(context.n_seconds) * RATE_HZ + RATE_HZ // 2
    signal, residual = (
        windows(x, middles, _SPECTRUM // 2, _SPECTRUM // 2 - 1) for x in (context.samples, context.residual())
    )
    core = np.s_[:, (_SPECTRUM - FRAME) // 2 : (_SPECTRUM + FRAME) // 2]
    # Fine fibrillation is far lower than the beats before it, so each second has the scale of its neighbours.
    heights = np.ptp(signal, axis=1)
    scale = np.maximum(running(heights, 3), 0.08)[:, None]
    frames = compressed(np.stack([6 * signal[core] / scale, 12 * residual[core] / scale], axis=2))
    measures = np.column_stack([_of_beats(context), *_of_waves(signal, residual, heights)]).clip(-5, 5)
    return np.hstack([frames.reshape(len(frames), -1), measures], dtype=np.float32)


def _of_beats(context: BeatContext) -> Floats:
    """Each second takes the measures of its nearest beat, and none where that is far."""
    if not len(context.beats_s):
        return np.zeros((context.n_seconds, _N_OF_BEATS))
    rr, p_waves, widths = context.log_rr, context.p_waves, context.widths
    change = rr - shifted(rr, -1)
    apart = np.abs([rr - shifted(rr, lag) for lag in (-1, -2, -3, -4, 1, 2, 3, 4)])
    is_usual = 1 / (
        1 + np.exp(4 * (context.strangeness - np.maximum(running(context.strangeness, 21, 30) + 0.8, -1.2)))
    )
    say = is_usual / (size(p_waves) + np.median(size(p_waves))) + 1e-3
    mean_p = smoothed(p_waves * say[:, None], 11) / smoothed(say, 11)[:, None]
    between_usual = is_usual * shifted(is_usual, -1) * shifted(is_usual, -2) + 1e-2
    measures = np.column_stack(
        [
            2 * rr,
            2 * running(rr, 9),
            2 * (running(rr, 3) - running(rr, 121, 70)),
            np.arcsinh(8 * change),
            np.log(apart[0] + 0.01) + 3,
            *(np.log(running(apart[lag], 15) + 0.01) + 3 for lag in (0, 1, 2)),
            np.log(running(apart[0], 21, 25) + 0.01) + 3,
            np.log(smoothed(apart[0] * between_usual, 15) / smoothed(between_usual, 15) + 0.01) + 3,
            4 * smoothed((apart < 0.04).mean(0), 11) - 2,
            # Breathing moves the intervals smoothly; in fibrillation each is drawn afresh.
            2 * smoothed(change * shifted(change, -1), 15) / (smoothed(change**2, 15) + 1e-4),
            np.log(size(mean_p) + 0.002) + 4,
            np.log(running(size(p_waves - mean_p), 11) + 0.002) + 4,
            2 * correlation(p_waves, mean_p),
            2 * running(correlation(p_waves, shifted(p_waves, -1)), 11),
            context.strangeness + 1.5,
            running(context.strangeness, 3, 0) + 1.5,
            2 * smoothed(is_usual, 5),
            3 * running(widths, 3) - 1,
            4 * (running(widths, 3, 0) - width(context.usual[QRS])),
            np.log(1.003 - smoothed(context.like_the_last, 3)) / 2 + 1,
            np.log(1.02 - context.confidence) + 3,
            np.log(1.02 - smoothed(context.confidence, 7)) + 3,
            context.log_heights,
        ]
    )
    nearest, distance_s = spans.nearest(context.beats_s, np.arange(context.n_seconds) + 0.5)
    return np.column_stack([measures[nearest], 2 - distance_s]) * (distance_s < 2)[:, None]


def _of_waves(signal: Floats, residual: Floats, heights: Floats) -> list[Floats]:
    """Ventricular fibrillation and flutter are nearly one tone, and never rest on a baseline."""
    signal = signal - signal.mean(1, keepdims=True)
    spectrum = fft.rfft(signal * _TAPER, 2 * _SPECTRUM)
    power = spectrum.real**2 + spectrum.imag**2 + 1e-9
    shares = power / power.sum(1, keepdims=True)
    tones, repeats = shares @ _TO_TONES, shares @ _TO_REPEATS
    # Fibrillating or fluttering atria leave a steady tone of 4 to 9 Hz once the beats are taken out.
    left = sum(np.square(residual.clip(-0.15, 0.15) @ part) for part in _TO_ATRIAL_BAND) + np.float32(1e-9)
    left = smoothed(left / left.sum(1, keepdims=True), 7)
    slopes = np.diff(signal)
    return [
        *(np.log(np.add.reduceat(shares, _EDGES, axis=1)[:, :-1].T + 1e-3) / 1.5 + 1.5),
        np.log(_HZ[_EDGES[0] + tones.argmax(1)]) * 2 - 2,
        np.log(5 * tones.max(1) + 1e-2) * 2 + 2,
        4 * repeats.max(1) - 1.5,
        4 * repeats.min(1) + 1.5,
        *(np.log(size(x * x) / size(x) ** 2) * 2 - 2 for x in (10 * signal, 10 * slopes)),
        np.log(heights + 0.02),
        np.log(np.abs(np.diff(residual)).mean(1) + 1e-3) + 4,
        np.log(left[:, 4:18].max(1) + 1e-3) * 2 + 5,
        left[:, 4:18].argmax(1) / 4 - 1.5,
        4 * left[:, 4:18].sum(1) - 2,
    ]
