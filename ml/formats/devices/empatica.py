"""Empatica E4: a CSV file a signal. The first row is the start, and the second the rate, except in `IBI.csv`."""

import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from ml.domain.errors import InputError
from ml.domain.recording import Channel, Recording, check_size
from ml.formats.tables import rr_list
from ml.formats.tables.table_cells import Cells
from ml.formats.tables.table_layout import Column, Layout

_START = re.compile(r"1\d{9}(\.\d+)?|\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)?")
_SIGNALS = {"BVP": ("", "ppg"), "HR": ("bpm", "hr"), "EDA": ("µS", "other"), "TEMP": ("°C", "other")}
_BY_RATE = {64.0: "BVP", 1.0: "HR"}
_COUNTS_PER_G = 64


def _top(head: str) -> tuple[str, list[str], list[str]]:
    first, second, *_ = [*head.split("\n", 2), ""]
    separator = next((mark for mark in ";\t" if mark in first), ",")
    rows = ([cell.strip(' "') for cell in line.split(separator) if cell.strip()] for line in (first, second))
    return separator, next(rows), next(rows)


def is_empatica(head: str) -> bool:
    _, starts, rates = _top(head)
    if not starts or not _START.fullmatch(starts[0]):
        return False
    is_rate = len(set(rates)) == 1 and len(rates) == len(starts) and re.fullmatch(r"\d{1,3}(\.0*)?", rates[0])
    return starts[1:] == ["IBI"] or (len(set(starts)) == 1 and bool(is_rate))


def read_empatica(path: Path, head: str) -> Recording:
    separator, starts, rates = _top(head)
    is_ibi = starts[-1] == "IBI"
    if is_ibi and not rates:
        raise InputError("The file holds no RR intervals.")
    columns = [Column(f"column {i + 1}", "", is_clock=False, is_numeric=True) for i in range(len(starts))]
    layout = Layout(separator, ".", 1 if is_ibi else 2, columns)
    cells = Cells(layout, [1], 0) if is_ibi else Cells(layout, list(range(len(starts))), None)
    values, blank = cells.read(path)
    warnings = cells.warnings
    if is_ibi:
        whole = (values[1] > 0) & (values[0] >= 0)
        ends_s, rr_s = values[0][whole], np.round(values[1][whole].astype(float), 6)
        check_size(len(rr_s), 1)
        intervals_s = rr_list.place(rr_s, ends_s, warnings) + max(0, ends_s[0] - rr_s[0])
        channels = [Channel.of_intervals("IBI", intervals_s)]
        warnings.append("The E4 takes its intervals from the pulse at the wrist, and mostly while the arm is still.")
    elif len(starts) == 3:
        axes = zip("xyz", values.values(), strict=True)
        channels = [Channel.of(f"ACC {axis}", x[~blank] / _COUNTS_PER_G, float(rates[0]), "g") for axis, x in axes]
    else:  # only the file's name says which signal it is, but two have rates of their own
        named = (name for name in _SIGNALS if name in re.split(r"[^A-Z]", path.stem.upper()))
        name = _BY_RATE.get(float(rates[0])) or next(named, "signal")
        channels = [Channel.of(name, values[0][~blank], float(rates[0]), *_SIGNALS.get(name, ("", "unknown")))]
    is_date = "-" in starts[0]
    start = datetime.fromisoformat(f"{starts[0]}Z") if is_date else datetime.fromtimestamp(float(starts[0]), UTC)
    return Recording("empatica-e4", channels, start, warnings)
