"""CSV and other text tables with a column per channel."""

import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from ml.arrays import Bools, Floats
from ml.errors import InputError, MissingOptionError
from ml.formats.recording import Channel, Recording
from ml.formats.table_cells import Cells
from ml.formats.table_layout import Column, Layout, sniff
from ml.formats.timestamps import fit_grid
from ml.signal.spans import runs

_TIME = re.compile(r"time|zeit|tempo|temps|tiempo|tijd|czas|čas|время|时间|時間|elapsed|^(t|ts|ms|secs?|seconds)( |$)")
_COUNTER = re.compile(r"(index|idx|n|no\.?|nr\.?|nseq|id|row|#|sample ?(#|no\.?|number|index)|unnamed.*)")
_SECONDS_PER = {"min": 60.0, "ms": 1e-3, "milli": 1e-3, "us": 1e-6, "μs": 1e-6, "micro": 1e-6, "ns": 1e-9, "s": 1.0}
_UNIX_TIMES_S = (9e8, 4e9)
_LONGEST_SPACER = 2


def read_table(path: Path, head: str, rate_hz: float | None) -> Recording:
    """Read a table. `rate_hz` is used only where no time column gives the rate."""
    layout = sniff(head)
    time = _named_time_column(layout)
    numeric = [i for i, column in enumerate(layout.columns) if column.is_numeric and i != time]
    cells = Cells(layout, numeric, time)
    values, blank = cells.read(path)
    signals = [i for i in numeric if not _is_axis(layout.columns[i], values[i], alone=len(numeric) == 1)]
    if (
        time is None
        and len(signals) < len(numeric)
        and not _is_counter(values[numeric[0]])
        and numeric[0] not in signals
    ):
        time = numeric[0]  # a nameless time column: read it again at full precision
        cells = Cells(layout, signals, time)
        values, blank = cells.read(path)
    signals = [i for i in signals if not np.isnan(values[i]).all()]
    if not signals:
        raise InputError("The table has no column of samples.")
    seconds_per = None if time is None else _seconds_per_unit(layout.columns[time], values[time])
    if time is None or seconds_per is None:
        if rate_hz is None:
            raise MissingOptionError("The table has no time column that gives the sampling rate.", "rate_hz")
        keep = _rows_without_spacers(blank, cells.warnings)
        channels = [_channel(layout.columns[i], values[i][keep], rate_hz) for i in signals]
        return Recording("table", channels, warnings=cells.warnings)

    times_s = values.pop(time)
    stamped = ~np.isnan(times_s)
    if (unstamped := np.flatnonzero((~stamped & ~blank)[:-1])).size:
        raise InputError(f"Line {cells.line_of(int(unstamped[0]))} has a sample but no time.")
    rows = slice(None) if stamped.all() else np.flatnonzero(stamped)
    times_s = times_s[rows]
    is_newest_first = len(times_s) > 1 and np.all(np.diff(times_s[:1000]) < 0)
    order = slice(None, None, -1 if is_newest_first else 1)
    times_s = times_s[order]
    first_s = float(times_s[0]) * seconds_per
    times_s -= times_s[0]
    times_s *= seconds_per
    grid = fit_grid(times_s, lambda row: cells.line_of(int(np.flatnonzero(stamped)[order][row])))
    warnings = cells.warnings + grid.warnings
    if rate_hz and abs(rate_hz / grid.rate_hz - 1) > 0.02:
        warnings.append(
            f"The timestamps give {grid.rate_hz:.5g} Hz, which was used instead of the {rate_hz:g} Hz given."
        )
    channels = [_channel(layout.columns[i], grid.place(values.pop(i)[rows][order]), grid.rate_hz) for i in signals]
    return Recording("table", channels, _start(cells, first_s), warnings)


def _channel(column: Column, samples: Floats, rate_hz: float) -> Channel:
    return Channel.of(column.name, samples, rate_hz, column.unit)


def _words(column: Column) -> str:
    return column.name.casefold().replace("_", " ")


def _named_time_column(layout: Layout) -> int | None:
    """Of several, a numeric one is finer than a clock's."""
    named = [i for i, column in enumerate(layout.columns) if column.is_numeric and _TIME.search(_words(column))]
    return next(iter(named + [i for i, column in enumerate(layout.columns) if column.is_clock]), None)


def _first(values: Floats) -> Floats:
    return values[:5000][~np.isnan(values[:5000])]


def _is_counter(values: Floats) -> bool:
    steps = np.diff(_first(values))
    return len(steps) > 0 and bool(np.mean(steps == 1) > 0.9)


def _is_axis(column: Column, values: Floats, *, alone: bool) -> bool:
    """Whether a column counts rows or time. Unix times are all alike in single precision, hence the second test."""
    first = _first(values)
    if alone or len(first) < 2:
        return False
    rises = bool(np.all(np.diff(first) >= 0)) and (
        len(np.unique(first)) > len(first) / 20 or first[0] > _UNIX_TIMES_S[0]
    )
    return rises or bool(_COUNTER.fullmatch(_words(column)))


def _seconds_per_unit(column: Column, times: Floats) -> float | None:
    """From the heading, else from the size of a Unix time, else the one unit that gives an ECG's sampling rate."""
    first = _first(times)
    if column.is_clock:
        return 1.0
    if len(first) < 2:
        raise InputError("The table has fewer than two timed rows.")
    for word in (column.unit.casefold(), _words(column).split()[-1]):
        for prefix, seconds in _SECONDS_PER.items():
            if re.fullmatch(rf"{prefix}((s?ec(ond)?)?s?|utes?)", word):
                return seconds
    units = (1.0, 1e-3, 1e-6, 1e-9)
    if unix := [unit for unit in units if _UNIX_TIMES_S[0] < first[0] * unit < _UNIX_TIMES_S[1]]:
        return unix[0]
    if _is_counter(times):  # milliseconds at 1000 Hz, or just row numbers
        return None
    steps = np.abs(np.diff(first))
    step = float(np.mean(steps[steps <= np.quantile(steps, 0.999)]))
    return next((unit for unit in units if step * unit <= 0.125), 1.0)


def _rows_without_spacers(blank: Bools, warnings: list[str]) -> Bools:
    """With no times to go by, a blank line or two is layout, and a longer run is lost samples."""
    keep = ~blank
    lost = [
        (start, end) for start, end in runs(blank) if end - start > _LONGEST_SPACER and start > 0 and end < len(blank)
    ]
    for start, end in lost:
        keep[start:end] = True
    if lost:
        warnings.append(f"{sum(end - start for start, end in lost)} empty rows were taken as missing samples.")
    return keep


def _start(cells: Cells, first_s: float) -> datetime | None:
    if cells.first_stamp is not None:
        return cells.first_stamp.to_pydatetime(warn=False)
    return datetime.fromtimestamp(first_s, UTC) if _UNIX_TIMES_S[0] < first_s < _UNIX_TIMES_S[1] else None
