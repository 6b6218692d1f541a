"""Read the cells of a text table as numbers."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ml.domain.errors import InputError
from ml.formats.files.text import open_text, read_tail
from ml.formats.tables.table_clock import CELL, as_text
from ml.formats.tables.table_layout import MISSING, WHITESPACE, Layout
from ml.signal.arrays import Bools, Floats

_ROWS_PER_CHUNK = 250_000
_CELLS_PER_CHUNK = 4_000_000
_FOOTER_ROWS = 10
_PADDING = "\x1a\0\u00a0' \t"


class Cells:
    """Reads a table in chunks, so that only the numbers that are wanted stay in memory."""

    def __init__(self, layout: Layout, signals: list[int], time: int | None) -> None:
        self._layout, self._signals, self._time = layout, signals, time
        self.clock = layout.clock(time) if time is not None and layout.columns[time].is_clock else None
        self.warnings: list[str] = []

    def read(self, path: Path) -> tuple[dict[int, Floats], Bools]:
        """Each wanted column by its index (float32; time as float64), and which rows are blank."""
        wanted = self._signals if self._time is None else [self._time, *self._signals]
        columns: dict[int, Floats] = {i: np.empty(0, float if i == self._time else np.float32) for i in wanted}
        blanks = []
        first_bad: tuple[int, int, str] | None = None
        for chunk in self._chunks(path, wanted):
            empty = np.ones(len(chunk), dtype=bool)
            for index in wanted:
                values, bad, blank = self._convert(chunk[index], index)
                # Growing in place spares the second copy that joining the chunks would need.
                columns[index].resize(len(columns[index]) + len(values), refcheck=False)
                columns[index][-len(values) :] = values
                empty &= blank
                if bad.any() and (not first_bad or chunk.index[bad.argmax()] < first_bad[0]):
                    cell = chunk[index].iloc[int(bad.argmax())]
                    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
                    first_bad = (int(chunk.index[bad.argmax()]), index, text)
            blanks.append(empty)
        end = self._end_of_data(columns, first_bad) if first_bad else self._end_of_whole_rows(path, columns)
        return {index: values[:end] for index, values in columns.items()}, np.concatenate(blanks)[:end]

    def line_of(self, row: int) -> int:
        return self._layout.first_row + row + 1

    def _end_of_data(self, columns: dict[int, Floats], bad: tuple[int, int, str]) -> int:
        """Text after the last row of numbers is a footer. Anywhere else it is a fault."""
        row, index, cell = bad
        complete_after = np.all([~np.isnan(values[row + 1 :]) for values in columns.values()], axis=0)
        if row == 0 or complete_after.any() or len(complete_after) > _FOOTER_ROWS:
            column = self._layout.columns[index]
            expected = "a time like those above it" if column.is_clock else "a number"
            raise InputError(
                f"Line {self.line_of(row)}: '{cell[:40]}' in the column '{column.name}' is not {expected}."
            )
        self.warnings.append(f"The text from line {self.line_of(row)} to the end is not data and was left out.")
        return row

    def _end_of_whole_rows(self, path: Path, columns: dict[int, Floats]) -> int | None:
        """A last line with no line end, and with fewer cells or digits than all those above it, was cut short."""
        *above, last = read_tail(path).split("\n")[1:] or [""]
        above = [line for line in above if line.strip()]
        if not last.strip() or len(above) < 5:
            return None
        separator = None if self._layout.separator == WHITESPACE else self._layout.separator

        def extent(line: str) -> tuple[int, int]:
            cells = line.rstrip(f" {separator or ''}").split(separator)
            return len(cells), len(cells[-1].strip().lstrip("-+"))

        n_rows = len(next(iter(columns.values())))
        if extent(last) >= min(map(extent, above)) or n_rows < 2:
            return None
        self.warnings.append(f"The file ends within line {self.line_of(n_rows - 1)}, which was left out.")
        return n_rows - 1

    def _chunks(self, path: Path, wanted: list[int]) -> Iterator[pd.DataFrame]:
        layout = self._layout
        with open_text(path) as file, np.errstate(over="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.ParserWarning)  # surplus cells are dealt with below
            for _ in range(layout.first_row):
                file.readline()
            try:
                for chunk in pd.read_csv(
                    file,
                    sep=r"\s+" if layout.separator == WHITESPACE else layout.separator,
                    decimal=layout.decimal,
                    header=None,
                    names=range(len(layout.columns) + 1),
                    index_col=False,
                    dtype={index: CELL for index in wanted if layout.columns[index].is_clock},
                    keep_default_na=False,
                    na_values=[""],
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    low_memory=False,
                    chunksize=min(_ROWS_PER_CHUNK, _CELLS_PER_CHUNK // len(layout.columns)),
                ):
                    overflow = chunk[len(layout.columns)].dropna()
                    if len(overflow := overflow[pd.to_numeric(overflow, errors="coerce").notna()]):
                        raise InputError(f"Line {self.line_of(overflow.index[0])} has more cells than the first rows.")
                    yield chunk
            except pd.errors.ParserError as error:
                detail = str(error).split("C error: ")[-1].strip()
                raise InputError(f"The table is malformed below line {layout.first_row}: {detail}.") from error

    def _convert(self, cells: pd.Series, index: int) -> tuple[Floats, Bools, Bools]:
        """Values, which cells are neither a value nor a way to say "missing", and which are blank."""
        if cells.dtype.kind in "fiu":
            values = cells.to_numpy(dtype=float)
            return _finite(values), np.zeros(len(cells), dtype=bool), np.isnan(values)
        if self.clock and index == self._time:
            raw = np.ascontiguousarray(cells.to_numpy(), dtype=CELL)
            values = self.clock.seconds(raw)
            unread = as_text(raw[np.isnan(values)]).str.strip(_PADDING)
        else:
            text = cells.fillna("").astype(str).str.strip(_PADDING)
            values = self._numbers(text.str.removesuffix(self._layout.columns[index].unit).str.rstrip())
            unread = text[np.isnan(values)]
        bad, blank = np.isnan(values), np.isnan(values)
        bad[bad], blank[blank] = ~unread.str.lower().isin(MISSING), unread == ""
        return values, bad, blank

    def _numbers(self, text: pd.Series) -> Floats:
        decimal, grouping = (",", ".") if self._layout.decimal == "," else (".", ",")
        text = text.str.normalize("NFKC").str.replace(
            rf"(?<=\d)(?<!^0)(?<!^[-−]0)[{grouping}'’\u00a0\u202f ](?=\d{{3}}(?!\d))", "", regex=True
        )
        text = text.str.replace(r"^[−–]|^\((?=.*\)$)", "-", regex=True).str.removesuffix(")").str.replace(decimal, ".")
        values = pd.to_numeric(text, errors="coerce").to_numpy(dtype=float)
        return _finite(values)


def _finite(values: Floats) -> Floats:
    """What single precision cannot hold is missing."""
    return np.where(np.abs(values) < 1e30, values, np.nan)
