"""The cells of an Excel workbook as text."""

import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import chain, islice
from typing import BinaryIO

from ml.domain.errors import InputError

_MOST_ROWS = 2**20
"""Excel's own limit."""
_MOST_COLUMNS = 257
_ROWS_TO_JUDGE = 50


def refuse_other_spreadsheets(head: bytes) -> None:
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old Excel file (.xls), or one with a password. Save it as xlsx or CSV.")
    if head.startswith(b"PK") and b"opendocument" in head:
        raise InputError("This is an OpenDocument file. Save the table as xlsx or CSV.")


def rows(file: BinaryIO, most_unpacked_bytes: int, *, longest: bool = False) -> Iterator[list[str]]:
    """Every row of the workbook's table, from the first. A formula gives its last result.

    The table is the first visible sheet that is not empty. With `longest`, a short cover sheet is passed over.
    """
    import openpyxl  # slow to import, and seldom needed

    with zipfile.ZipFile(file) as archive:
        if not any(name.endswith("workbook.xml") for name in archive.namelist()):
            raise InputError("The file is not a table. Save it as CSV or xlsx.")
        if sum(member.file_size for member in archive.infolist()) > most_unpacked_bytes:
            raise InputError(f"The workbook unpacks to more than the limit of {most_unpacked_bytes // 2**20} MB.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are of no use here
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        table: Iterator[tuple[object, ...]] = iter(())
        most = 0
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # some writers declare a wrong size
            values = islice(sheet.iter_rows(values_only=True), _MOST_ROWS)
            first = list(islice(values, _ROWS_TO_JUDGE))
            filled = sum(any(value is not None for value in row) for row in first)
            if filled > most and (longest or not most):
                table, most = chain(first, values), filled
        for row in table:
            yield [_text(value) for value in row[:_MOST_COLUMNS]]


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
