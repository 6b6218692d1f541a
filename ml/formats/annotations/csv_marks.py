"""Annotations as a table: a row per beat or span."""

import csv
import io
import math
import re
import unicodedata

import numpy as np

from ml.domain.annotations import Annotations, Span, beat_label, noise_label
from ml.domain.errors import InputError

_HEADINGS = {
    "kind": "kind",
    "start": "start_s|time_s|time|t|onset|onset_s|seconds|time_sec",
    "start_ms": "time_ms|start_ms",
    "sample": "sample|samples|sample_index|sample_number",
    "end": "end_s",
    "label": "label|symbol|type|class",
    "grade": "grade",
}
_FORMULA = re.compile(r"^(?='*[=+\-@\t\r])")


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula; an apostrophe keeps it text."""
    return _FORMULA.sub("'", cell)


def write(annotations: Annotations) -> bytes:
    text = io.StringIO()
    rows = csv.writer(text, lineterminator="\n")
    rows.writerow(["kind", "start_s", "end_s", "label", "grade"])
    beats = zip(annotations.beats_s.tolist(), annotations.labels, strict=True)
    rows.writerows(["beat", f"{time_s:.4f}", "", label, ""] for time_s, label in beats)
    rows.writerows([s.kind, f"{s.start_s:.4f}", f"{s.end_s:.4f}", as_text(s.label), s.grade] for s in annotations.spans)
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to read labels that are not ASCII


def _header(lines: list[str]) -> tuple[int, str, dict[str, int]]:
    """The line that names a time column, its separator, and where each known column is."""
    for number, line in enumerate(lines[:50]):
        for separator in "\t;|, ":
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            words = [re.sub(r"\W+", "_", unicodedata.normalize("NFKC", cell).casefold()).strip("_") for cell in cells]
            columns = {
                name: i
                for name, pattern in _HEADINGS.items()
                for i, word in enumerate(words)
                if re.fullmatch(pattern, word)
            }
            if columns.keys() & {"start", "start_ms", "sample"} and (
                len(columns) > 1 or len(cells) == 1 or separator != " "
            ):
                return number, ";" if len(cells) == 1 else separator, columns
    raise InputError("The table needs a header row with a column named time_s, start_s or sample.")


def _number(cell: str) -> float:
    cell = unicodedata.normalize("NFKC", cell).strip("'")
    decimal = "," if cell.rfind(",") > cell.rfind(".") else "."
    try:
        value = float(re.sub(rf"(?<=\d)[{'.' if decimal == ',' else ','}'’ ](?=\d{{3}})", "", cell).replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"'{cell[:20]}' is not a number.")
    return value


def read(text: str, rate_hz: float) -> Annotations:
    lines = text.split("\n")
    above, separator, columns = _header(lines)
    rows = csv.reader(lines[above + 1 :], delimiter=separator, skipinitialspace=True)
    beats, found = [], []
    for row in rows:
        cell = dict.fromkeys(_HEADINGS, "") | {
            name: row[i].strip("\x1a\u00a0 ") for name, i in columns.items() if i < len(row)
        }
        if not any(cell.values()) or row[0].startswith("#"):
            continue
        try:
            if "start" in columns:
                start_s = _number(cell["start"])
            elif "start_ms" in columns:
                start_s = _number(cell["start_ms"]) / 1000
            else:
                start_s = _number(re.sub(r"[.,](?=\d{3}(?!\d))", "", cell["sample"])) / rate_hz
            kind, label = cell["kind"].lower() or "beat", re.sub(r"^'(?='*[=+\-@\t\r])", "", cell["label"])
            if kind == "beat":
                beats.append((start_s, beat_label(label or "N")))
            elif kind in ("noise", "rhythm", "label"):
                label = noise_label(label) if kind == "noise" else label.upper() if kind == "rhythm" else label
                found.append(
                    Span(kind, start_s, _number(cell["end"]), label, cell["grade"].upper() if kind == "noise" else "")
                )
            elif kind != "reviewed":
                raise InputError(f"The kind '{kind[:20]}' is none of beat, noise, rhythm and label.")
        except InputError as error:
            raise InputError(f"Line {above + 1 + rows.line_num}: {error}") from error
    return Annotations(np.array([time_s for time_s, _ in beats]), [label for _, label in beats], found)
