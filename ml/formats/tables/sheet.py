"""Small tables that people keep by hand, such as a roster or a diary, as rows of text."""

import csv
import io
import re
from collections import Counter

from ml.domain.errors import InputError
from ml.formats.files.damage import damage_named
from ml.formats.files.text import decode
from ml.formats.tables import xlsx

MAX_BYTES = 10 * 2**20
MAX_ROWS = 100_000
_MOST_UNPACKED_BYTES = 200 * 2**20
_SEPARATORS = "\t;,|"
_LINES_TO_JUDGE = 200


def read_rows(data: bytes) -> list[list[str]]:
    """The trimmed cells of a CSV, TSV or xlsx file. Row `i` is the file's line, or the sheet's row, `i + 1`.

    A row ends at its last filled cell, so an empty one is `[]`. So is a `sep=` line, and each further line of a
    cell that spans several.
    """
    if len(data) > MAX_BYTES:
        raise InputError(f"The file is larger than the limit of {MAX_BYTES // 2**20} MB.")
    xlsx.refuse_other_spreadsheets(data[:256])
    rows = []
    with damage_named("table"):
        is_zip = data.startswith(b"PK\x03\x04")
        for row in xlsx.rows(io.BytesIO(data), _MOST_UNPACKED_BYTES) if is_zip else _text_rows(data):
            cells = [cell.strip().strip("\ufeff\u200b\x1a\0").strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            rows.append(cells)
            if len(rows) > MAX_ROWS and cells:
                raise InputError(f"The table has more than the limit of {MAX_ROWS:,} rows.")
    while rows and not rows[-1]:
        rows.pop()
    if not rows:
        raise InputError("The file is empty.")
    return rows


def _text_rows(data: bytes) -> list[list[str]]:
    if (text := decode(data)) is None:
        raise InputError("The file is not a table. Save it as CSV or xlsx.")
    lines = io.StringIO(text).readlines()
    if declared := lines and re.fullmatch(r'"?sep=(.)"?\W*', lines[0].rstrip("\n"), re.IGNORECASE):
        separator, lines[0] = declared[1], "\n"
    else:
        separator = max(_SEPARATORS, key=lambda separator: _regularity(lines[:_LINES_TO_JUDGE], separator))
    reader = csv.reader([*lines, "\n", "\n"], delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    for row in reader:
        if row and reader.line_num > len(lines):
            raise InputError(f"Line {len(rows) + 1} opens a quotation mark that is never closed.")
        rows += [row, *([] for _ in range(reader.line_num - len(rows) - 1))]
    return rows


def _regularity(lines: list[str], separator: str) -> int:
    """How many rows the separator splits into one same number of cells."""
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
