"""Decode text files however they were saved."""

import codecs
import io
import re
from pathlib import Path
from typing import TextIO

import charset_normalizer

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ODD = re.compile(r"[\ufffd\x00-\x08\x0b\x0d-\x19\x1b-\x1f]")
_HEAD_BYTES = 65536
_TAIL_BYTES = 8192


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # A code page's accents seldom form valid sequences, so this is UTF-8 with a stray byte.
        text = head.decode(errors="replace")
        if sum(not character.isascii() for character in text) >= 3 * text.count("\ufffd"):
            return "utf-8"
        # Digits are the same in every code page, so a wrong guess can garble a name but never a sample.
        words = b"\n".join(line for line in head.splitlines() if not line.isascii())
        if sum(byte > 127 for byte in words) < 0.25 * len(words):
            return "cp1252"
        guess = charset_normalizer.from_bytes(words, cp_isolation=["cp1252", "cp1251", "gb18030", "cp932"]).best()
        return guess.encoding if guess else "cp1252"
    return "utf-8"


def open_text(path: Path) -> TextIO:
    """Open a file with its own encoding, and any line end turned into a newline."""
    with path.open("rb") as file:
        return path.open(encoding=_encoding(file.read(_HEAD_BYTES)), errors="replace")


def _is_text(head: str) -> bool:
    return len(_ODD.findall(head)) <= len(head) / 50


def read_head(path: Path) -> str | None:
    """The file's first whole lines, or None if it is not text."""
    with open_text(path) as file:
        head = file.read(_HEAD_BYTES)
    if not _is_text(head.rstrip("\0")):  # a recorder that loses power may leave zeros at the end
        return None
    return head if len(head) < _HEAD_BYTES else head.rsplit("\n", 1)[0]


def read_tail(path: Path) -> str:
    """The file's last few thousand characters. The first line of them may be a part of one."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        file.seek(max(4, (path.stat().st_size - _TAIL_BYTES) // 4 * 4))
        return io.TextIOWrapper(io.BytesIO(head[:4] + file.read()), _encoding(head), "replace").read()


def decode(content: bytes) -> str | None:
    """As `open_text` would read it, or None if it is not text."""
    text = io.TextIOWrapper(io.BytesIO(content), _encoding(content[:_HEAD_BYTES]), "replace").read()
    return text if _is_text(text[:_HEAD_BYTES]) else None
