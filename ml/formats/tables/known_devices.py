"""Devices that write an ordinary table, and what must be known beyond what their columns say."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime

from ml.domain.channel_kinds import kind_of
from ml.formats.tables.table_layout import Column, Layout


@dataclass(frozen=True)
class Device:
    format: str
    layout: Layout
    start: datetime | None = None
    warnings: list[str] = field(default_factory=list)
    disowning_column: str | None = None
    """Where it is 1, the device holds the row's interval to be invalid."""


def recognise(layout: Layout) -> Device:
    names = [column.name for column in layout.columns]
    if re.fullmatch(r"Phone (Data RX )?timestamp", names[0]):
        columns = [replace(column, kind=_polar_kind(column)) for column in layout.columns]
        return Device("polar-sensor-logger", replace(layout, columns=columns), disowning_column="blocker")
    if names[:2] == ["Sample rate", "Time"]:
        return _polar_flow(layout)
    if stamp := next(filter(None, (re.fullmatch(r"(.*?)Timestamp\w*_(UN)?CAL", name) for name in names)), None):
        return _shimmer(layout, stamp[1])
    return Device("table", layout)


def _polar_kind(column: Column) -> str:
    if re.fullmatch(r"channel \d+", column.name):
        return "ppg"
    return "acc" if column.unit == "mg" else "other" if column.kind == "unknown" else column.kind


def _polar_flow(layout: Layout) -> Device:
    """A table of one row about the session lies above the samples. Its date is day first."""
    columns = [replace(column, kind="hr" if column.kind == "hr" else "other") for column in layout.columns]
    columns[0] = replace(columns[0], is_numeric=False)
    above = [row for row in layout.titles if "Start time" in row or any(re.fullmatch(r"\d+:\d\d:\d\d", c) for c in row)]
    start = None
    with suppress(KeyError, IndexError, ValueError):
        about = dict(zip(above[0], above[1], strict=False))
        date = [int(part) for part in re.findall(r"\d+", about["Date"])[:3]]
        year, month, day = date if date[0] > 31 else date[::-1]
        start = datetime.strptime(about["Start time"], "%H:%M:%S").replace(year, month, day)
    return Device("polar-flow", replace(layout, columns=columns), start)


def _shimmer(layout: Layout, prefix: str) -> Device:
    """Each name starts with the unit's own. One amplifier serves ECG and EMG, and is labelled by its setting."""
    names = [column.name.removeprefix(prefix) for column in layout.columns]
    kinds = ["hr" if c.unit.lower() == "bpm" else kind_of(name) for name, c in zip(names, layout.columns, strict=True)]
    warnings = []
    if "ecg" not in kinds and (leads := [i for i, name in enumerate(names) if re.match(r"(EMG|E[xX]G\d)_CH\d", name)]):
        kinds = ["ecg" if i in leads else kind for i, kind in enumerate(kinds)]
        warnings.append("The Shimmer's channels are labelled EMG or ExG, not ECG. They were read as ECG leads.")
    columns = [replace(column, kind=kind) for column, kind in zip(layout.columns, kinds, strict=True)]
    return Device("shimmer", replace(layout, columns=columns), warnings=warnings)
