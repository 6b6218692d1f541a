"""WFDB records: a header and the signal files that it names."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import wfdb

from ml.arrays import Floats
from ml.errors import InputError
from ml.formats.recording import Channel, Recording
from ml.formats.text import read_head

_FRAMES_PER_READ = 1_000_000
_BYTES_PER_SAMPLE = {
    "8": 1,
    "80": 1,
    "16": 2,
    "61": 2,
    "160": 2,
    "24": 3,
    "32": 4,
    "212": 1.5,
    "310": 4 / 3,
    "311": 4 / 3,
}
_STAGED = "staged-record"


def _header_lines(header: Path) -> list[list[str]]:
    lines = [line.split() for line in (read_head(header) or "").splitlines() if line.strip()[:1] not in ("", "#")]
    if len(lines) < 2 or len(lines[0]) < 2 or not lines[0][1].isdigit():
        raise InputError(f"'{header.name}' is not a WFDB header: it needs a record line and a line per signal.")
    return lines


def segment_headers(header: Path) -> list[str]:
    """The file names of the headers that a multi-segment header lists."""
    lines = _header_lines(header)
    return [f"{line[0]}.hea" for line in lines[1:] if line[0] != "~"] if "/" in lines[0][0] else []


def _stage(header: Path, scratch: Path) -> None:
    """Give the `wfdb` package a folder with plain ASCII headers and links to just the files beside the header.

    It then copes with any encoding, file name or letter case, and a name in a header can lead nowhere else.
    """
    beside = {path.name.casefold(): path for path in header.parent.iterdir() if path.is_file()}

    def find(name: str) -> Path:
        if name.casefold() not in beside:
            raise InputError(f"The header names the file '{name}', which is missing. Supply a record's files together.")
        exact = header.parent / name
        return (exact if exact.is_file() else beside[name.casefold()]).resolve()

    links: dict[str, str] = {}
    for target, source in [(f"{_STAGED}.hea", header), *((name, find(name)) for name in segment_headers(header))]:
        lines = _header_lines(source)
        if "/" not in lines[0][0]:
            for line in lines[1:]:
                if line[0] != "~" and line[0] not in links:
                    links[line[0]] = f"signals{len(links)}.dat"
                    (scratch / links[line[0]]).symlink_to(find(line[0]))
                line[0] = links.get(line[0], "~")
        lines[0][0] = re.sub(r"^[^/]*", "record", lines[0][0])
        text = "".join(" ".join(line) + "\n" for line in lines).replace("µ", "u").replace("μ", "u")
        (scratch / target).write_text(text, encoding="ascii", errors="ignore")


def _frames_on_disk(header: wfdb.Record, scratch: Path) -> Iterator[int]:
    for name in set(header.file_name) - {"~"}:
        signals = [i for i, each in enumerate(header.file_name) if each == name]
        if size := _BYTES_PER_SAMPLE.get(header.fmt[signals[0]]):
            n_bytes = (scratch / name).stat().st_size - (header.byte_offset[signals[0]] or 0)
            yield int(n_bytes / size / sum(header.samps_per_frame[i] for i in signals) + 1e-6)


def read_wfdb(path: Path, scratch: Path) -> Recording:
    """Read each channel at its own rate. `scratch` must be empty, and outlive the recording."""
    _stage(path, scratch)
    base = str(scratch / _STAGED)
    header = described = wfdb.rdheader(base, rd_segments=True)
    n_frames, warnings = header.sig_len, []
    if isinstance(header, wfdb.MultiRecord):
        described = next(segment for segment in header.segments if segment)
    elif (on_disk := min(_frames_on_disk(header, scratch), default=n_frames)) is not None:
        if n_frames and on_disk < n_frames:
            warnings.append(f"The signal file is cut short: it holds {on_disk:,} of the {n_frames:,} samples declared.")
        n_frames = min(n_frames or on_disk, on_disk)
        _declare_length(scratch / f"{_STAGED}.hea", header.fs, n_frames)
    if len(described.fmt) != described.n_sig:
        raise InputError(f"The header declares {described.n_sig} signals but describes {len(described.fmt)}.")
    channels = [
        Channel(
            described.sig_name[i] or f"signal {i + 1}",
            float(header.fs * per_frame),
            described.units[i] or "",
            (n_frames or 0) * per_frame,
            partial(_load, base, i, n_frames, per_frame),
        )
        for i, per_frame in enumerate(described.samps_per_frame)
    ]
    return Recording("wfdb", channels, header.base_datetime, warnings)


def _declare_length(header: Path, rate_hz: float, n_frames: int) -> None:
    first, rest = header.read_text().split("\n", 1)
    header.write_text(f"{' '.join(first.split()[:2])} {rate_hz} {n_frames}\n{rest}")


def _load(base: str, index: int, n_frames: int, per_frame: int) -> Floats:
    samples = np.full(n_frames * per_frame, np.nan, dtype=np.float32)
    for start in range(0, n_frames, _FRAMES_PER_READ):
        end = min(n_frames, start + _FRAMES_PER_READ)
        part = wfdb.rdrecord(base, start, end, channels=[index], smooth_frames=False, return_res=32)
        if part.e_p_signal:
            samples[start * per_frame : end * per_frame] = part.e_p_signal[0]
    return samples


def write_wfdb(base: Path, name: str, samples: Floats, rate_hz: float, unit: str) -> None:
    """Write one channel as a 16-bit record, a block at a time: `wfdb.wrsamp` needs several copies in memory."""
    peak = max(float(np.fmax.reduce(samples, initial=0)), -float(np.fmin.reduce(samples, initial=0)))
    gain = float(f"{32000 / peak:.3g}") if peak else 1.0
    checksum, first = 0, None
    with base.with_suffix(".dat").open("wb") as file:
        for start in range(0, len(samples), _FRAMES_PER_READ):
            counts = np.nan_to_num(np.rint(samples[start : start + _FRAMES_PER_READ] * gain), nan=-32768).astype("<i2")
            checksum, first = checksum + int(counts.sum()), int(counts[0]) if first is None else first
            file.write(counts.tobytes())
    unit = re.sub(r"[^\w/%^-]", "", re.sub("[µμ]", "u", unit), flags=re.ASCII) or "NU"
    gain_text, rate_text = (np.format_float_positional(value, trim="-") for value in (gain, rate_hz))
    base.with_suffix(".hea").write_text(
        f"{base.name} 1 {rate_text} {len(samples)}\n"
        f"{base.name}.dat 16 {gain_text}(0)/{unit} 16 0 {first} {checksum % 65536} 0 {' '.join(name.split())}\n",
        encoding="ascii",
        errors="replace",
    )
