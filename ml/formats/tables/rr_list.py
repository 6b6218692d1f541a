"""Lists of RR intervals: their unit, their place in time, and telling one from a waveform."""

import numpy as np
from scipy import ndimage

from ml.formats.tables.timestamps import least_ahead
from ml.signal.arrays import Floats

_MEDIAN_RR_S = (0.25, 2.5)
_CONVERTER_MIDDLES = (512, 1024, 2048)
_FEWEST_TO_JUDGE = 10
_MOST_TO_JUDGE = 30_000
_SHORTEST_DROPOUT_S = 0.1
_MOST_DRIFT_S = 3
_LATEST_S = 60
"""How late a stamp may be, as when a phone gets a burst of intervals at once."""


def seconds_per_unit(values: Floats) -> float | None:
    """1 or 0.001, by the size of the values. None if they are no RR intervals in either unit."""
    if not (values > 0).any():
        return None
    median = float(np.median(values[values > 0]))
    return next((unit for unit in (1.0, 1e-3) if _MEDIAN_RR_S[0] <= median * unit <= _MEDIAN_RR_S[1]), None)


def looks_like_intervals(values: Floats) -> bool:
    """Whether bare numbers are RR intervals beyond doubt. An ECG in raw counts can have just their size.

    A waveform is sampled so densely that it moves smoothly, or else it has spikes that recur. Intervals do neither.
    """
    values = values[~np.isnan(values)][:_MOST_TO_JUDGE].astype(float)
    unit = seconds_per_unit(values)
    if unit is None or len(values) < _FEWEST_TO_JUDGE or np.mean(np.abs(values * unit - 1.6) < 1.4) < 0.9:
        return False
    changes = np.diff(values)
    if np.mean(changes == 0) > 0.3:
        return False
    # A waveform's changes go on in one direction: all of them, or the few large ones. A faulty interval turns back.
    onward = float(changes[1:] @ changes[:-1]) / float(changes @ changes)
    is_spiky = len(changes) > 200 and np.mean(changes**4) > 4 * np.mean(changes**2) ** 2
    is_mid_scale = any(abs(np.median(values) / middle - 1) < 0.08 for middle in _CONVERTER_MIDDLES)
    if is_mid_scale and (_is_a_tone(changes) or (is_spiky and onward > -0.2)):
        return False
    return onward < (0.1 if is_spiky else 0.6) and not _has_recurring_spikes(values)


def _has_recurring_spikes(values: Floats) -> bool:
    """Whether it swings far and fast at steady distances, as at QRS complexes. A lone faulty interval is no swing."""
    steady = ndimage.median_filter(values, 3)
    for lag in (2, 6, 20):
        swing = np.abs(steady[lag:] - steady[:-lag])
        if len(swing) < 100:
            break
        at = np.flatnonzero(swing > max(4 * np.quantile(swing, 0.6), 0.5 * np.quantile(swing, 0.998)))
        distances = np.diff(at[np.diff(at, prepend=-np.inf) > 10 + 4 * lag])
        if len(distances) >= 4:
            low, middle, high = np.quantile(distances, [0.25, 0.5, 0.75])
            if high - low < 0.5 * middle and middle * (len(distances) + 2) > 0.6 * len(swing):
                return True
    return False


def _is_a_tone(changes: Floats) -> bool:
    """Mains hum keeps its pitch for thousands of samples. Breathing does not."""
    power = np.abs(np.fft.rfft(changes * np.hanning(len(changes)))) ** 2
    return len(changes) > 2000 and float(np.sort(power)[-9:].sum()) > 0.3 * float(power.sum())


def end_to_end(rr_s: Floats) -> Floats:
    """The start and end of each interval, where there are no times to go by."""
    edges_s = np.append(0, np.cumsum(rr_s))
    return np.column_stack([edges_s[:-1], edges_s[1:]])


def stamps_mark_starts(rr_s: Floats, stamps_s: Floats) -> bool:
    """Most writers stamp the beat that ends an interval, but some the one that starts it."""
    steps_s = np.diff(stamps_s)
    as_starts, as_ends = (np.minimum(np.abs(steps_s - expected_s), 0.05).sum() for expected_s in (rr_s[:-1], rr_s[1:]))
    return bool(as_starts < 0.5 * as_ends)


def place(rr_s: Floats, ends_s: Floats, notes: list[str], *, scatter_s: float = 0, patient: bool = False) -> Floats:
    """The start and end of each interval, the first starting at zero.

    The intervals are far more exact than their stamps `ends_s`, so they are laid end to end, and the stamps only show
    the dropouts: where even the most punctual of them fall behind for good. `patient` lets a stamp be late by any time.
    """
    intervals_s = end_to_end(rr_s)
    delays_s = ends_s - intervals_s[:, 1]
    punctual_s = least_ahead(delays_s, round(_LATEST_S / max(0.2, float(np.median(rr_s)))) + 1)
    limit_s = max(_SHORTEST_DROPOUT_S, scatter_s, 1.3 * float(np.quantile(delays_s - punctual_s, 0.95)))
    lost_s = least_ahead(delays_s, len(rr_s)) if patient else punctual_s
    lost_s -= lost_s[0]
    shifts_s, shift_s = [], 0.0
    for lost, jump in zip(lost_s.tolist(), np.diff(lost_s, prepend=0).tolist(), strict=True):
        if jump > limit_s or lost - shift_s > limit_s + _MOST_DRIFT_S:
            shift_s = max(lost, shift_s + _SHORTEST_DROPOUT_S)
        shifts_s.append(shift_s)
    if (ahead_s := float(np.max(shifts_s - lost_s))) > _MOST_DRIFT_S + limit_s + 0.001 * intervals_s[-1, 1]:
        notes.append(f"The intervals add up to {ahead_s:.0f} s more than their timestamps; times may be as far off.")
    return intervals_s + np.array(shifts_s)[:, None]
