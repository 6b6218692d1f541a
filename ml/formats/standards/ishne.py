"""ISHNE Holter files (Badilini 1998). The header also holds a name and a birth date. Neither is read."""

import binascii
import struct
from contextlib import suppress
from datetime import date, datetime, time
from functools import partial
from pathlib import Path

import numpy as np

from ml.domain.errors import InputError, MissingOptionError
from ml.domain.recording import Answers, Channel, Recording, excerpt
from ml.signal.arrays import Floats

_FIXED_BYTES = 522
_LEAD_FAULT = -32768
_LEADS = dict(enumerate("X Y Z I II III aVR aVL aVF V1 V2 V3 V4 V5 V6 ES AS AI".split(), 2))


def is_ishne(head: bytes) -> bool:
    return head.startswith(b"ISHNE1.0")


def read_ishne(path: Path, answers: Answers) -> Recording:
    size, warnings = path.stat().st_size, []
    with path.open("rb") as file:
        header = file.read(_FIXED_BYTES)
        if size <= _FIXED_BYTES:
            raise InputError("The ISHNE file ends within its header.")
        checksum, n_free, declared, _, offset = struct.unpack_from("<H4i", header, 8)
        if not _FIXED_BYTES <= offset < size:
            offset = _FIXED_BYTES + (n_free if 0 <= n_free < size - _FIXED_BYTES else 0)
            warnings.append("The header misplaces the samples. They were taken to follow it.")
        if checksum != binascii.crc_hqx(header[10:] + file.read(min(offset - _FIXED_BYTES, 2**24)), 0xFFFF):
            warnings.append("The header's checksum is wrong or missing. Check the start time and the sampling rate.")
    (n_leads,), (stated_hz,) = (struct.unpack_from("<h", header, at) for at in (156, 272))
    codes, nanovolts = (struct.unpack_from("<12h", header, at) for at in (158, 206))
    if not 1 <= n_leads <= 12:
        n_leads = sum(nanovolt > 0 for nanovolt in nanovolts)
        warnings.append(f"The header's number of leads is impossible. It describes {n_leads}, so those were read.")
    n_samples = (size - offset) // (2 * n_leads) if n_leads else 0
    if not n_samples:
        raise InputError("The file holds no samples.")
    if declared not in (n_samples, n_samples * n_leads):  # recorders count either way
        warnings.append(f"The header declares {declared:,} samples, but the file holds {n_samples:,} a lead.")
    counts = np.memmap(path, "<i2", "r", offset, (n_samples, n_leads))
    names = [_LEADS.get(code, f"ECG {i + 1}") for i, code in enumerate(codes[:n_leads])]
    if not (rate_hz := float(stated_hz) if stated_hz > 0 else answers.rate_hz):
        preview = {name: excerpt(lead).astype(np.float32) for name, lead in zip(names, counts.T, strict=True)}
        raise MissingOptionError("The header gives no sampling rate.", "rate_hz", preview)
    channels = [
        Channel(name, rate_hz, "mV" if scale > 0 else "", n_samples, partial(_load, lead, scale), "ecg")
        for name, lead, scale in zip(names, counts.T, nanovolts, strict=False)
    ]
    return Recording("ishne", channels, _start(header, warnings), warnings)


def _load(counts: np.ndarray, nanovolts: int) -> Floats:
    samples = np.array(counts, dtype=np.float32)
    samples[samples == _LEAD_FAULT] = np.nan
    samples *= np.float32(nanovolts / 1e6 if nanovolts > 0 else 1)
    return samples


def _start(header: bytes, warnings: list[str]) -> datetime | time | None:
    start: datetime | time | None = None
    day, month, year = struct.unpack_from("<3h", header, 138)
    with suppress(ValueError):
        start = of_day = time(*struct.unpack_from("<3h", header, 150))
        return datetime.combine(date(year, month, day), of_day)
    warnings.append(f"The header gives no valid {'date' if start else 'start time'}.")
    return start
