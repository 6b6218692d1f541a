"""Recognise a recording's format from its content, and read it."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ml.errors import InputError
from ml.formats import archive, edf, table, wfdb_record
from ml.formats.damage import damage_named
from ml.formats.recording import Answers, Channel, Recording
from ml.formats.text import read_head

_NOTES = {".md", ".pdf", ".html", ".atr", ".xws", ".png", ".jpg"}
_NOTE_STEMS = {"readme", "license", "licence", "info", "notes"}


@contextmanager
def open_recording(files: Sequence[Path], answers: Answers | None = None) -> Iterator[Recording]:
    """The one recording that `files` hold. Its channels can be loaded until the block ends.

    A WFDB header's signal files need only lie beside it.
    """
    with tempfile.TemporaryDirectory(prefix="shiftbeat-") as scratch:
        recording = _read(_main_file(files), Path(scratch), answers.rate_hz if answers else None, may_unpack=True)
        yield replace(recording, channels=[_guarded(channel) for channel in recording.channels])


def _main_file(files: Sequence[Path]) -> Path:
    candidates = [path for path in files if path.suffix.lower() == ".hea"]
    if len(candidates) > 1:
        segments = {name.casefold() for header in candidates for name in wfdb_record.segment_headers(header)}
        candidates = [header for header in candidates if header.name.casefold() not in segments]
    if not candidates:
        useful = [path for path in files if path.suffix.lower() not in _NOTES and path.stem.lower() not in _NOTE_STEMS]
        candidates = useful or list(files)
    if not candidates:
        raise InputError("There is no file to read.")
    if len(candidates) > 1:
        names = ", ".join(f"'{path.name}'" for path in sorted(candidates)[:5])
        raise InputError(f"These files are {len(candidates)} recordings, not one ({names}). Supply one at a time.")
    return candidates[0]


def _read(path: Path, scratch: Path, rate_hz: float | None, *, may_unpack: bool) -> Recording:
    try:
        with path.open("rb") as file:
            head = file.read(256)
    except OSError as error:
        hint = " For a WFDB record, name its .hea file." if Path(f"{path}.hea").exists() or path.is_dir() else ""
        raise InputError(f"The file cannot be opened: {error.strerror}.{hint}") from error
    if not head:
        raise InputError("The file is empty.")
    if head.startswith(b"PK\x03\x04") or head.startswith(b"PK\x05\x06"):
        if not may_unpack:
            raise InputError("The zip holds another zip. Supply the inner one.")
        with damage_named("zip"):
            files = archive.unpack(path, scratch / "unpacked")
        if any(file.name == "[Content_Types].xml" for file in files):
            raise InputError("This is a spreadsheet or another Office file. Save the table as CSV.")
        return _read(_main_file(files), scratch, rate_hz, may_unpack=False)
    if edf.is_edf(head):
        with damage_named("EDF file"):
            return edf.read_edf(path, head)
    if path.suffix.lower() == ".hea":
        with damage_named("WFDB record"):
            return wfdb_record.read_wfdb(path, scratch)
    if text := read_head(path):
        with damage_named("table"):
            return table.read_table(path, text, rate_hz)
    if path.suffix.lower() in (".dat", ".mat"):
        raise InputError(
            f"'{path.name}' may be a WFDB signal file, which is read through its .hea header. Supply that."
        )
    raise InputError("The format is not recognised. Shiftbeat reads WFDB, EDF, BDF and CSV, alone or in a zip.")


def _guarded(channel: Channel) -> Channel:
    return replace(channel, load=damage_named("signal data")(channel.load))
