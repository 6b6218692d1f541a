"""From a timestamp per sample to a sampling rate and a list of gaps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ml.arrays import Bools, Floats, Ints
from ml.errors import InputError
from ml.formats.recording import check_size

_JITTER_S = 1.0
"""Packets that a phone stamps on arrival may be out of order by this much."""
_CLOCK_WRAPS_S = (3600, 43200, 86400)
_STRAY_S = 0.25
_BLOCK = 200_000


@dataclass(frozen=True)
class Grid:
    """Where runs of consecutive rows lie on an even grid."""

    rate_hz: float
    rows: Ints
    """The first row of each run, then the number of rows."""
    positions: Ints
    warnings: list[str]

    @property
    def n_samples(self) -> int:
        return int(self.positions[-1] + self.rows[-1] - self.rows[-2])

    def place(self, values: Floats) -> Floats:
        if len(self.positions) == 1:
            return values
        placed = np.full(self.n_samples, np.nan, dtype=np.float32)
        for start, end, position in zip(self.rows, self.rows[1:], self.positions, strict=False):
            placed[position : position + end - start] = values[start:end]
        return placed


def fit_grid(times_s: Floats, line_of: Callable[[int], int]) -> Grid:
    """Samples are taken to be evenly spaced except at dropouts, so rounded or per-packet stamps do no harm.

    `times_s` is changed in place where a clock wraps round.
    """
    warnings = _unwrap(times_s, line_of)
    steps = np.diff(times_s[:_BLOCK])
    forward = steps[steps > 0]
    if not len(forward):
        raise InputError("The time column does not advance, so it gives no sampling rate.")
    low, usual, high = np.quantile(steps, [0.05, 0.5, 0.95])
    is_even = high - low < 0.55 * usual
    limit = (
        1.5 * forward[forward < 1.6 * usual].mean() if is_even else max(2.5 * float(np.quantile(forward, 0.9)), 0.02)
    )
    breaks = _steps_where(times_s, lambda each: each > limit)
    if is_even:  # a late stamp that the next ones make up for is not a dropout
        after, before = np.minimum(breaks + 4, len(times_s) - 1), np.maximum(breaks - 3, 0)
        breaks = breaks[times_s[after] - times_s[before] > (after - before + 0.5) * limit / 1.5]
    rows = np.concatenate([[0], breaks + 1, [len(times_s)]])
    rate_hz = _rate(times_s, rows)
    check_size((times_s[-1] - times_s[0]) * rate_hz + 1, rate_hz)
    # Each run starts where its stamps say, but never before the last has ended.
    lost = np.rint((times_s[rows[:-1]] - times_s[0]) * rate_hz).astype(np.int64) - rows[:-1]
    positions = rows[:-1] + np.maximum.accumulate(lost)
    probes = np.arange(0, len(times_s), 97)
    expected_s = (probes + (positions - rows[:-1])[np.searchsorted(rows, probes, side="right") - 1]) / rate_hz
    stray_s = float(np.abs(times_s[probes] - times_s[0] - expected_s).max())
    if stray_s > max(_STRAY_S, limit):
        warnings.append(
            f"The timestamps stray up to {stray_s:.1f} s from a steady {rate_hz:g} Hz; times may be as far off."
        )
    return Grid(rate_hz, rows, positions, warnings)


def _steps_where(times_s: Floats, test: Callable[[Floats], Bools]) -> Ints:
    """The rows whose step to the next passes the test. A block at a time, since a day's times are large."""
    starts = range(0, len(times_s), _BLOCK)
    return np.concatenate([at + np.flatnonzero(test(np.diff(times_s[at : at + _BLOCK + 1]))) for at in starts])


def _rate(times_s: Floats, rows: Ints) -> float:
    """The least-squares slope that the runs share, as a whole number of hertz if the stamps cannot tell otherwise."""
    covariance = variance = 0.0
    lengths = np.diff(rows)
    for run in np.argsort(lengths)[-200:]:
        index = np.arange(0, lengths[run], 2 * (lengths[run] // 100_000) + 1)
        centred = index - index.mean()
        covariance += float(centred @ (times_s[rows[run] + index] - times_s[rows[run]]))
        variance += float(centred @ centred)
    if covariance <= 0:
        raise InputError("The time column does not advance, so it gives no sampling rate.")
    rate_hz = variance / covariance
    drift_in_samples = abs(rate_hz - round(rate_hz)) / rate_hz * lengths.max()
    return float(round(rate_hz)) if drift_in_samples < 0.25 and rate_hz > 1 else rate_hz


def _unwrap(times_s: Floats, line_of: Callable[[int], int]) -> list[str]:
    warnings = []
    for row in (_steps_where(times_s, lambda each: each < -_JITTER_S) + 1).tolist():
        fall_s = times_s[row - 1] - times_s[row]
        wrap_s = next((wrap for wrap in _CLOCK_WRAPS_S if abs(fall_s - wrap) <= _JITTER_S), None)
        if wrap_s is None:
            raise InputError(
                f"Line {line_of(row)}: the time goes back by {fall_s:g} s. Split the file there, or sort it."
            )
        times_s[row:] += wrap_s
        if wrap_s == 3600:
            warnings.append(f"Line {line_of(row)}: the clock goes back an hour. The samples were taken as continuous.")
    return warnings
