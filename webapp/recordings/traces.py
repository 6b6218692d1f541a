"""One trace in a folder of the store: its samples, and their minima and maxima for each zoom level.

Format 2 numbers the distinct values in order, and keeps each sample's number as FLAC. That is exact whatever scale or
offset a reader applied, and FLAC's frames can be read one at a time.

    <name>.flac, <name>.npz                 the numbers; the values, and the levels
    <name>.npy, <name>.npz                  where nearly every value is another, and numbering them would save nothing
    <name>.npy, <name>.level-<k>.npy        format 1
"""

import io
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np
import soundfile

from ml.signal import pyramid
from ml.signal.arrays import Floats, Ints

_NOMINAL_RATE_HZ = 8000
"""FLAC needs a whole number, and nothing reads it."""
_BLOCK = 2**16
_NEAR = 2**14
"""Samples that are wanted and closer than this are decoded in one go."""
_MOST_VALUES = 2**24
_MOST_CELLS = 2**22
_STEPS_TO_A_PEAK = 256


class _Packed:
    """Samples that are decoded as they are asked for, by a slice or by an array of positions."""

    def __init__(self, path: Path, values: Floats, length: int) -> None:
        self._path, self._values, self._length = path, values, length

    def __len__(self) -> int:
        return self._length

    def _read(self, file: soundfile.SoundFile, start: int, end: int) -> Floats:
        samples, shift = np.empty(end - start, dtype=self._values.dtype), _shift(len(self._values))
        file.seek(start)
        for at in range(0, len(samples), _BLOCK):
            numbers = file.read(min(_BLOCK, len(samples) - at), dtype="int32")
            samples[at : at + _BLOCK] = self._values[(numbers >> shift) + len(self._values) // 2]
        return samples

    def __getitem__(self, wanted: slice | Ints) -> Floats:
        # Opened each time, since threads share this object; and by Python, whose errors name their cause.
        with self._path.open("rb") as opened, soundfile.SoundFile(opened.fileno(), closefd=False) as file:
            if isinstance(wanted, slice):
                start, end, step = wanted.indices(self._length)
                return self._read(file, start, end)[::step] if start < end else self._values[:0]
            touched = np.flatnonzero(np.bincount(wanted.ravel() // _NEAR))
            runs = np.split(touched, np.flatnonzero(np.diff(touched) > 1) + 1) if wanted.size else []
            read = [self._read(file, _NEAR * run[0], min(self._length, _NEAR * (run[-1] + 1))) for run in runs]
        joined = np.concatenate([*read, self._values[:0]])
        return joined[np.searchsorted(touched, wanted // _NEAR) * _NEAR + wanted % _NEAR]


@dataclass(frozen=True)
class Trace:
    samples: Floats
    """Only for `len`, a slice or an array of positions: they are read from disk as they are asked for."""
    levels: list[Floats]


def _shift(n_values: int) -> int:
    """libsndfile keeps a 16-bit or 24-bit number in the top bits of 32."""
    return 16 if n_values <= 2**16 else 8


def coarse(samples: Floats) -> Floats:
    """For a trace that is only looked at: rounded to a step that no screen would show beside its usual peaks."""
    some = np.abs(samples[:: max(1, len(samples) // 200_000)])
    if not (some := some[some > 0]).size:
        return samples
    step = np.float32(np.quantile(some, 0.98) / _STEPS_TO_A_PEAK)
    rounded = samples / step  # and the rest in place, since a shift's trace has 40 MB
    np.rint(rounded, out=rounded)
    rounded *= step
    rounded += np.float32(0)  # makes -0 and 0 one value
    return rounded


def _numbering(values: Floats) -> Callable[[Floats], Ints]:
    """Gives each sample's place among the sorted `values`.

    A converter's values lie on a grid. A table of its cells is then several times faster than a search.
    """

    def search(samples: Floats) -> Ints:
        return np.searchsorted(values, samples)

    known = values[~np.isnan(values)].astype(float)
    if len(known) < 2 or not np.isfinite(known).all():
        return search
    cell = np.diff(known).min() / 2
    if (n_cells := (known[-1] - known[0]) / cell + 2) > _MOST_CELLS:
        return search

    def cells(samples: Floats) -> Ints:
        return np.fmin((samples - known[0]) / cell, n_cells).astype(np.intp)  # a gap takes the last

    table = np.zeros(int(n_cells) + 1, dtype=np.int32)
    table[cells(values)] = np.arange(len(values))
    return lambda samples: table[cells(samples)]


def write(folder: Path, name: str, samples: Floats) -> None:
    values = np.unique(samples)
    facts: dict[str, Any] = {f"level-{i:02d}": level for i, level in enumerate(pyramid.build_levels(samples))}
    if len(values) > min(_MOST_VALUES, max(2**16, len(samples) // 4)):
        np.save(folder / f"{name}.npy", samples)
    else:
        facts |= {"values": values, "length": len(samples)}
        shift, numbered, encoded = _shift(len(values)), _numbering(values), io.BytesIO()
        with soundfile.SoundFile(encoded, "w", _NOMINAL_RATE_HZ, 1, f"PCM_{32 - shift}", format="FLAC") as file:
            for at in range(0, len(samples), _BLOCK):
                numbers = numbered(samples[at : at + _BLOCK]) - len(values) // 2
                file.write(numbers.astype(np.int32) << shift)
        (folder / f"{name}.flac").write_bytes(encoded.getbuffer())  # libsndfile would not say that the disk is full
    # As `np.savez_compressed`, whose level of compression takes five times as long to save a tenth more.
    with zipfile.ZipFile(folder / f"{name}.npz", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for key, array in facts.items():
            with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def samples_file(folder: Path, name: str) -> Path:
    packed = folder / f"{name}.flac"
    return packed if packed.exists() else packed.with_suffix(".npy")


def read(folder: Path, name: str) -> Trace:
    def mapped(path: Path) -> Floats:
        return np.asarray(np.load(path, mmap_mode="r"))

    if not (folder / f"{name}.npz").exists():
        levels = sorted(folder.glob(f"{name}.level-*.npy"))[1:]  # format 1 begins with a finer level
        return Trace(mapped(folder / f"{name}.npy"), [mapped(path) for path in levels])
    with np.load(folder / f"{name}.npz") as facts:
        by_level = [facts[key] for key in sorted(facts) if key.startswith("level-")]
        if "values" not in facts:
            return Trace(mapped(folder / f"{name}.npy"), by_level)
        return Trace(cast(Floats, _Packed(folder / f"{name}.flac", facts["values"], int(facts["length"]))), by_level)
