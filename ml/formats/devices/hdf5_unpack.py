"""A program of its own: `hdf5_unpack.py FILE FOLDER MOST_BYTES` writes an OpenSignals file's channels as .npy files.

It prints their description as JSON. It reads only what lies in the file itself: HDF5 can also link to other files,
or keep a data set's values in them.
"""

import json
import re
import sys
from pathlib import Path
from typing import Any

import h5py
import numpy as np

_ROWS_PER_READ = 4_000_000
_MOST_PACKING = 2000
_KEYS = ("device", "date", "time", "sampling rate", "resolution", "convertedValues", "position")


class RefusedError(Exception):
    pass


def _member(group: h5py.Group, name: str) -> Any:
    link = group.get(name, getlink=True)
    if link is not None and not isinstance(link, h5py.HardLink):
        raise RefusedError(
            "The HDF5 file links to data elsewhere, which is not read. Export it again from OpenSignals."
        )
    found = None if link is None else group[name]
    if isinstance(found, h5py.Dataset) and (found.external or found.is_virtual):
        raise RefusedError("The HDF5 file keeps its samples in other files, which are not read.")
    return found


def _plain(value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    return value.decode(errors="replace") if isinstance(value, bytes) else value


class Unpacker:
    def __init__(self, folder: Path, most_bytes: int) -> None:
        self._folder, self._left_bytes, self._n_files = folder, most_bytes, 0

    def device(self, group: h5py.Group, raw: h5py.Group) -> dict[str, Any]:
        about = {key: _plain(group.attrs[key]) for key in _KEYS if key in group.attrs}
        numbers = sorted(int(found[1]) for name in raw if (found := re.fullmatch(r"channel_(\d+)", name)))
        channels = [_member(raw, f"channel_{number}") for number in numbers]
        counter = _member(raw, "nSeq")
        return about | {
            "sensor": [str(_plain(channel.attrs.get("sensor", "RAW"))) for channel in channels],
            "label": [str(_plain(channel.attrs.get("label", ""))) for channel in channels],
            "files": [self._copy(channel, np.float32) for channel in channels],
            "counter": None if counter is None else self._copy(counter, np.float64),
        }

    def _copy(self, data: h5py.Dataset, dtype: type[np.floating]) -> str:
        self._left_bytes -= data.size * np.dtype(dtype).itemsize
        if self._left_bytes < 0:
            raise RefusedError("The HDF5 file unpacks to more than the limit.")
        if not data.size or data.size != len(data) or data.nbytes > _MOST_PACKING * data.id.get_storage_size():
            raise RefusedError("A channel of the HDF5 file holds no column of samples.")
        self._n_files += 1
        name = f"{self._n_files}.npy"
        copy = np.lib.format.open_memmap(self._folder / name, "w+", dtype, (len(data),))
        for start in range(0, len(data), _ROWS_PER_READ):
            copy[start : start + _ROWS_PER_READ] = data[start : start + _ROWS_PER_READ].ravel()
        copy.flush()
        return name


def describe(path: str, unpacker: Unpacker) -> dict[str, Any]:
    try:
        with h5py.File(path, "r", locking=False) as file:
            groups = [group for name in file if isinstance(group := _member(file, name), h5py.Group)]
            devices = [unpacker.device(group, raw) for group in groups if (raw := _member(group, "raw")) is not None]
    except RefusedError as refusal:
        return {"refused": str(refusal)}
    return {"devices": devices} if devices else {"refused": "This HDF5 file is not from OpenSignals. Save it as CSV."}


if __name__ == "__main__":
    json.dump(describe(sys.argv[1], Unpacker(Path(sys.argv[2]), int(sys.argv[3]))), sys.stdout, default=str)
