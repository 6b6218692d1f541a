"""EDF, EDF+ and BDF."""

import re
import warnings
from collections.abc import Sequence
from datetime import datetime
from functools import partial
from pathlib import Path

import edfio
import numpy as np

from ml.arrays import Floats, Ints
from ml.errors import InputError
from ml.formats.recording import Channel, Recording

_RECORDS_PER_READ = 600
_Edf = edfio.Edf | edfio.Bdf


def is_edf(head: bytes) -> bool:
    return head.startswith(b"\xffBIOSEMI") or (head.startswith(b"0       ") and b"\n" not in head[:256])


def read_edf(path: Path, head: bytes) -> Recording:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        edf: _Edf = (edfio.read_bdf if head[0] == 0xFF else edfio.read_edf)(path, header_encoding="latin-1")
    notes = []
    if any("Incomplete" in str(each.message) or re.search(r"indicates \d", str(each.message)) for each in caught):
        notes.append(
            f"The file's length disagrees with its header. Its {edf.num_data_records} whole records were read."
        )
    if edf.num_data_records < 1:
        raise InputError("The EDF file ends before its first data record.")
    onsets_s = _record_onsets_s(edf) if edf.reserved.startswith(("EDF+D", "BDF+D")) else None
    channels = []
    signals: Sequence[edfio.EdfSignal | edfio.BdfSignal] = edf.signals
    for number, signal in enumerate(signals, 1):
        per_record = signal.samples_per_data_record
        starts = np.arange(edf.num_data_records) * per_record
        if onsets_s is not None:
            starts = starts + np.maximum.accumulate(np.rint(onsets_s * signal.sampling_frequency).astype(int) - starts)
        name, load = signal.label.strip() or f"signal {number}", partial(_load, signal, starts)
        unit = signal.physical_dimension.strip()
        channels.append(Channel(name, signal.sampling_frequency, unit, int(starts[-1]) + per_record, load))
    return Recording("edf", channels, _start(edf), notes)


def _record_onsets_s(edf: _Edf) -> Floats:
    """Each record of a discontinuous file opens with its onset. edfio has no public way to them."""
    records = edf._timekeeping_signal.digital.reshape(edf.num_data_records, -1)
    onsets_s = np.array([float(record.tobytes().split(b"\x14")[0]) for record in records])
    if not np.all(np.diff(onsets_s) > 0):
        raise InputError("The records of this discontinuous EDF file are not in order of time.")
    return np.asarray(onsets_s - onsets_s[0])


def _load(signal: edfio.EdfSignal | edfio.BdfSignal, starts: Ints) -> Floats:
    per_record = signal.samples_per_data_record
    record_s = per_record / signal.sampling_frequency
    samples = np.full(starts[-1] + per_record, np.nan, dtype=np.float32)
    for first in range(0, len(starts), _RECORDS_PER_READ):
        block = starts[first : first + _RECORDS_PER_READ]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a signal with no valid range comes back in counts, which will do
            values = signal.get_data_slice(first * record_s, (first + len(block)) * record_s)
        samples[(block[:, None] + np.arange(per_record)).ravel()] = values
    return samples


def _start(edf: _Edf) -> datetime | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return edf.startdatetime
    except ValueError:  # anonymised or malformed
        return None
