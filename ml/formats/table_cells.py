"""Read the cells of a text table as numbers."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ml.arrays import Bools, Floats
from ml.errors import InputError
from ml.formats.table_layout import MISSING, WHITESPACE, Layout
from ml.formats.text import open_text

_ROWS_PER_CHUNK = 250_000
_FOOTER_ROWS = 10


class Cells:
    """Reads a table in chunks, so that only the numbers that are wanted stay in memory."""

    def __init__(self, layout: Layout, signals: list[int], time: int | None) -> None:
        self._layout, self._signals, self._time = layout, signals, time
        self._clock_format: str | None = None
        self._origin: pd.Timestamp | None = None
        self.first_stamp: pd.Timestamp | None = None
        """The first time, if the time column holds dates or clock times."""
        self.has_date = False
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
                    first_bad = (int(chunk.index[bad.argmax()]), index, str(chunk[index].iloc[int(bad.argmax())]))
            blanks.append(empty)
        end = self._end_of_data(columns, first_bad) if first_bad else None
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
                    dtype={index: str for index in wanted if layout.columns[index].is_clock},
                    keep_default_na=False,
                    na_values=[""],
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    low_memory=False,
                    chunksize=_ROWS_PER_CHUNK,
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
            return np.where(np.isfinite(values), values, np.nan), np.zeros(len(cells), dtype=bool), np.isnan(values)
        text = cells.fillna("").astype(str).str.strip("\x1a\0\u00a0' \t")
        values = self._seconds(text) if self._layout.columns[index].is_clock else self._numbers(text)
        bad = np.isnan(values)
        bad[bad] = ~text[bad].str.lower().isin(MISSING)
        return values, bad, (text == "").to_numpy()

    def _numbers(self, text: pd.Series) -> Floats:
        decimal, grouping = (",", ".") if self._layout.decimal == "," else (".", ",")
        text = text.str.normalize("NFKC").str.replace(
            rf"(?<=\d)[{grouping}'’\u00a0\u202f ](?=\d{{3}}(?!\d))", "", regex=True
        )
        text = text.str.replace(r"^[−–]|^\((?=.*\)$)", "-", regex=True).str.removesuffix(")").str.replace(decimal, ".")
        values = pd.to_numeric(text, errors="coerce").to_numpy(dtype=float)
        return np.where(np.isfinite(values), values, np.nan)

    def _seconds(self, text: pd.Series) -> Floats:
        """Dates and clock times, as seconds from the first."""
        text = text.str.replace(r"(?<=:\d\d),(?=\d)", ".", regex=True)
        if self._clock_format is None:
            self._clock_format = self._choose_clock_format(text[text != ""].iloc[0])
        if not self.has_date:
            parts = text.str.extract(r"^(?:(\d+):)?(\d+):(\d\d(?:\.\d*)?)\s*([AaPp])?[Mm]?$")
            hours, minutes, seconds = (parts[i].astype(float).to_numpy() for i in range(3))
            hours = np.where(parts[3].notna(), hours % 12 + 12 * parts[3].isin(["p", "P"]), np.nan_to_num(hours))
            return np.asarray(hours * 3600 + minutes * 60 + seconds)
        stamps = pd.to_datetime(text, format=self._clock_format, errors="coerce", utc=True)
        if "%f" in self._clock_format:  # writers often drop a fraction of zero
            whole = self._clock_format.replace(".%f", "")
            stamps = stamps.fillna(pd.to_datetime(text[stamps.isna()], format=whole, errors="coerce", utc=True))
        if self._origin is None:
            self._origin = stamps.iloc[stamps.notna().argmax()]
        return (stamps - self._origin).dt.total_seconds().to_numpy(dtype=float, copy=True)

    def _choose_clock_format(self, first: str) -> str:
        self.has_date = first.lstrip("0123456789")[:1] != ":"
        if not self.has_date:
            return ""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            month_first, day_first = (pd.tseries.api.guess_datetime_format(first, dayfirst=d) for d in (False, True))
        if first[:4].isdigit() and first[4] == "-":
            chosen = "ISO8601"
        elif month_first and day_first:
            chosen = month_first if month_first.startswith("%Y") else day_first
            chosen = chosen if "%f" in chosen else chosen.replace("%S", "%S.%f")
            if month_first != day_first and month_first.startswith("%m/"):
                # Either order gives the same elapsed time within a day, so only the start is withheld.
                self.warnings.append(f"The date in '{first}' may be day first or month first, so no start is recorded.")
                return chosen
        else:
            raise InputError(f"Line {self.line_of(0)}: '{first[:40]}' is not a date and time that can be read.")
        stamp = pd.to_datetime(
            first, format=chosen if chosen == "ISO8601" else None, dayfirst=chosen.startswith("%d"), errors="coerce"
        )
        self.first_stamp = None if pd.isna(stamp) else stamp
        return chosen
