"""A table that a page, a PDF and a spreadsheet can each show. Users' text stays text in all of them."""

import csv
import io
import re
from dataclasses import dataclass, field

from django.http import Http404, HttpResponse

from webapp.common.api import download
from webapp.common.formatting import number

WITHHELD = "Withheld"
Cell = str | float | None
_NAMING_COLUMNS = 2
"""A table begins with a name, and perhaps a count."""
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_LIKE_A_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")


@dataclass(frozen=True)
class Column:
    name: str
    unit: str = ""
    decimals: int | None = None
    """None for text."""

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def is_number(self) -> bool:
        return self.decimals is not None


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[Column]
    rows: list[list[Cell]]
    """None is a figure that is withheld; "" is one that does not apply."""
    notes: list[str] = field(default_factory=list)

    def without_the_withheld(self) -> "Table":
        """Without the columns that hold no figure, and without rows if that is most of them. The notes say why."""
        kept = [i for i in range(len(self.columns)) if not self.rows or any(row[i] is not None for row in self.rows)]
        rows = [[row[i] for i in kept] for row in self.rows]
        is_bare = len(kept) < len(self.columns) and len(kept) <= _NAMING_COLUMNS
        return Table(self.title, [self.columns[i] for i in kept], [] if is_bare else rows, self.notes)

    @property
    def shown(self) -> list[list[tuple[str, bool]]]:
        """Each cell's text, and whether it is set as a number."""
        return [
            [(_text(cell, column), column.is_number) for cell, column in zip(row, self.columns, strict=True)]
            for row in self.rows
        ]


def _text(cell: Cell, column: Column) -> str:
    return WITHHELD if cell is None else cell if isinstance(cell, str) else number(cell, column.decimals or 0)


def _values(table: Table) -> list[list[str | float]]:
    def value(cell: Cell, column: Column) -> str | float:
        return WITHHELD if cell is None else cell if isinstance(cell, str) else round(cell, column.decimals or None) + 0

    rows = [list(map(value, row, table.columns)) for row in table.rows]
    notes: list[list[str | float]] = [[note] for note in table.notes]
    return [[column.heading for column in table.columns], *rows, *notes]


def as_csv(tables: list[Table]) -> bytes:
    """Several tables follow each other, each under its title. The byte-order mark makes Excel read any script."""
    text = io.StringIO()
    writer = csv.writer(text)
    for table in tables:
        rows: list[list[str | float]] = _values(table) if len(tables) == 1 else [[table.title], *_values(table), []]
        writer.writerows(
            [f"'{cell}" if isinstance(cell, str) and _LIKE_A_FORMULA.match(cell) else cell for cell in row]
            for row in rows
        )
    return text.getvalue().encode("utf-8-sig")


def as_xlsx(tables: list[Table]) -> bytes:
    """A sheet a table."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for table in tables:
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", table.title)[:31])
        for row_number, row in enumerate(_values(table), 1):
            for column_number, value in enumerate(row, 1):
                cell = sheet.cell(row_number, column_number)
                cell.value = _NOT_IN_XML.sub("", value) if isinstance(value, str) else value
                if isinstance(value, str):
                    cell.data_type = "s"  # or "=…" would be stored as a formula
        for index, cell in enumerate(sheet[1]):
            cell.font = Font(bold=True)
            lengths = [len(str(row[index] or "")) for row in table.rows if not table.columns[index].is_number]
            sheet.column_dimensions[cell.column_letter].width = 2 + min(60, max([len(cell.value), *lengths]))
        sheet.freeze_panes = "A2"
    book.save(content := io.BytesIO())
    return content.getvalue()


def spreadsheet(tables: list[Table], stem: str, extension: str) -> HttpResponse:
    if extension == "csv":
        return download(as_csv(tables), f"{stem}.csv", "text/csv; charset=utf-8")
    if extension == "xlsx":
        kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
        return download(as_xlsx(tables), f"{stem}.xlsx", kind)
    raise Http404
