"""WFDB annotation files. docs/review.md says how each kind of span is written."""

import re
import tempfile
from pathlib import Path
from urllib.parse import quote, unquote

import numpy as np
import wfdb

from ml.domain.annotations import AAMI, Annotations, Span, noise_label
from ml.domain.episodes import RHYTHMS
from ml.domain.errors import InputError

_NO_RHYTHM = "U"
_OTHER_CODES = {"VFL": "VF", "VFIB": "VF", "NSR": "N", "SBR": "N", "AF": "AFIB"}
_SUBTYPES = {"A": 0, "B": 1, "C": -1}
_LONGEST_NOTE = 255


def write(annotations: Annotations, rate_hz: float) -> bytes:
    rows = [
        (time_s, 2, label, 0, "")
        for time_s, label in zip(annotations.beats_s.tolist(), annotations.labels, strict=True)
    ]
    starts = {(span.kind, span.start_s) for span in annotations.spans}
    for span in annotations.spans:
        if span.kind == "noise":
            opening, closing = ("~", _SUBTYPES[span.grade], f"{span.grade} {span.label}".strip()), ("~", 0, "A")
        elif span.kind == "rhythm":
            opening, closing = ("+", 0, f"({span.label}"), ("+", 0, f"({_NO_RHYTHM}")
        else:
            note = f"{span.kind} {quote(span.label, safe=' ')}".strip()[:_LONGEST_NOTE]
            opening, closing = ("(", 0, note), (")", 0, note)
        rows.append((span.start_s, 1, *opening))
        if closing[0] == ")" or (span.kind, span.end_s) not in starts:
            rows.append((span.end_s, 0, *closing))
    if not rows:
        return b"\0\0"
    times_s, _, symbols, subtypes, notes = zip(*sorted(rows), strict=True)
    with tempfile.TemporaryDirectory() as folder:
        samples = np.rint(np.array(times_s) * rate_hz).astype(np.int64)
        wfdb.wrann(
            "out", "atr", samples, list(symbols), np.array(subtypes), aux_note=list(notes), fs=rate_hz, write_dir=folder
        )
        return (Path(folder) / "out.atr").read_bytes()


def read(content: bytes, rate_hz: float, duration_s: float, lead: int) -> Annotations:
    """`rate_hz` is used if the file states none. `lead` picks this lead's bits out of another tool's noise marks."""
    if len(content) % 2 or not content.endswith(b"\0\0"):
        raise InputError("The file is no table, EDF+ file or whole WFDB annotation file.")
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "in.atr").write_bytes(content)
        marks = wfdb.rdann(str(Path(folder) / "in"), "atr")
    times_s = marks.sample / (marks.fs or rate_hz)
    is_beat = np.isin(marks.symbol, list(AAMI))
    found: list[Span] = []
    opened: dict[str, list[float]] = {}
    running: dict[str, tuple[float, str, str] | None] = {}

    def change(kind: str, time_s: float, said: tuple[str, str] | None) -> None:
        if (before := running.get(kind)) and before[0] < time_s:
            found.append(Span(kind, before[0], time_s, before[1], before[2]))
        running[kind] = said and (time_s, *said)

    for i in np.flatnonzero(~is_beat):
        symbol, time_s, note = marks.symbol[i], float(times_s[i]), marks.aux_note[i].strip("\0 ")
        if symbol == "+" and note.startswith("("):
            code = _OTHER_CODES.get(note[1:], note[1:])
            change("rhythm", time_s, None if code == _NO_RHYTHM else (code if code in RHYTHMS else "OTHER", ""))
        elif symbol == "~":
            bits = int(marks.subtype[i])
            theirs = "C" if bits < 0 or bits & 0x10 << lead else "B" if bits & 1 << lead else "A"
            grade, _, types = (note if re.fullmatch(r"[ABC]( [A-Z+]+)?", note) else theirs).partition(" ")
            change("noise", time_s, (noise_label(types), grade) if types or grade != "A" else None)
        elif symbol == "(" and note.startswith("label "):
            opened.setdefault(note, []).append(time_s)
        elif symbol == ")" and opened.get(note):
            found.append(Span("label", opened[note].pop(0), time_s, unquote(note.removeprefix("label "))))
    for kind in ("rhythm", "noise"):
        change(kind, duration_s, None)
    return Annotations(times_s[is_beat], [AAMI[marks.symbol[i]] for i in np.flatnonzero(is_beat)], found)
