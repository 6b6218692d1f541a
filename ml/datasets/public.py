"""Where the public data sets are, and what their marks mean. `splits` says which records a model may learn from.

The loaders read the publishers' downloads and lossless re-encodings alike. docs/model.md lists the sources.
"""

import csv
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import wfdb

from ml.domain.annotations import AAMI
from ml.domain.errors import InputError
from ml.signal.arrays import Floats

DS1 = "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230".split()
DS2 = "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234".split()
DS1_VALIDATION = ["109", "114", "208", "223"]
"""For the recipes of published methods, which train on the customary DS1."""
VFDB_HELD_OUT = ["419", "422", "425", "428", "602", "609", "612"]
"""No shipped weight learns from these, so that rhythm models can be tested on them."""

NOISE_RATE_HZ = 360
NOISE_MINUTES = {"train": (0, 22), "validation": (22, 24), "test": (24, 30)}
BEAT_SYMBOLS = list(AAMI)


@dataclass(frozen=True)
class Marks:
    """A WFDB annotation file."""

    times_s: Floats
    symbols: list[str]
    subtypes: list[int]
    notes: list[str]

    @property
    def beats_s(self) -> Floats:
        return self.times_s[np.isin(self.symbols, BEAT_SYMBOLS)]

    @property
    def beat_classes(self) -> np.ndarray:
        """The AAMI letter of each of `beats_s`."""
        return np.array([AAMI[symbol] for symbol in self.symbols if symbol in AAMI], dtype=str)

    def rhythms(self, *names: str) -> Floats:
        """(start, end) in seconds of each episode of the named rhythms. The last may end at infinity."""
        return self._spans("+", [note.strip("(\0") in names for note in self.notes])

    def rhythm_parts(self) -> list[tuple[str, float, float]]:
        """The name, start and end of every episode, in order."""
        changes = [i for i, symbol in enumerate(self.symbols) if symbol == "+"]
        edges_s = [*self.times_s[changes].tolist(), np.inf]
        return [(self.notes[i].strip("(\0"), edges_s[n], edges_s[n + 1]) for n, i in enumerate(changes)]

    def noisy(self, lead: int) -> Floats:
        """Spans in which the publishers marked this lead as noisy or unreadable."""
        return self._spans("~", [subtype < 0 or bool(subtype & (0x11 << lead)) for subtype in self.subtypes])

    def _spans(self, symbol: str, wanted: list[bool]) -> Floats:
        changes = np.asarray(self.symbols) == symbol
        edges = np.append(self.times_s[changes], np.inf)
        return np.column_stack([edges[:-1], edges[1:]])[np.asarray(wanted, dtype=bool)[changes]]


def datasets_root() -> Path:
    """The folder that `SHIFTBEAT_DATASETS` names, else `../shared/data` beside the checkout."""
    return Path(os.environ.get("SHIFTBEAT_DATASETS") or Path(__file__).resolve().parents[3] / "shared" / "data")


def folder(name: str) -> Path:
    path = datasets_root() / name
    if not path.is_dir():
        raise InputError(f"The data set '{name}' is not in {path.parent}. Set SHIFTBEAT_DATASETS to its parent folder.")
    return path


def record_names(name: str) -> list[str]:
    return sorted(header.stem for header in folder(name).glob("*.hea"))


def read_leads(name: str, record: str) -> tuple[Floats, float]:
    """(lead, time) samples in physical units, with missing ones as zero, and their rate."""
    samples, fields = wfdb.rdsamp(str(folder(name) / record), return_res=32)
    return np.nan_to_num(samples.T), float(fields["fs"])


def read_marks(name: str, record: str, extension: str = "atr") -> Marks:
    marks = wfdb.rdann(str(folder(name) / record), extension)
    return Marks(marks.sample / marks.fs, marks.symbol, marks.subtype.tolist(), marks.aux_note)


def read_noise(kind: str, part: str) -> Floats:
    """Both channels of one `nstdb` noise, cut to the minutes of "train", "validation" or "test"."""
    start, end = (minute * 60 * NOISE_RATE_HZ for minute in NOISE_MINUTES[part])
    return read_leads("nstdb", kind)[0][:, start:end]


def read_shirt(person: str, channel: str) -> tuple[Floats, float]:
    """One channel of a `shirts` recording in the device's counts, and its rate."""
    samples, rate_hz = soundfile.read(folder("shirts") / person / f"{channel}.wav", dtype="int16")
    return samples.astype(np.float32), float(rate_hz)


def read_intervals(user: str) -> Floats:
    """A day's RR intervals of `mmash`, in seconds."""
    return np.array([float(row["ibi_s"]) for row in read_table("mmash", f"{user}/RR.csv")])


def read_table(name: str, file: str) -> list[dict[str, str]]:
    with (folder(name) / file).open(newline="", encoding="utf-8") as lines:
        return list(csv.DictReader(lines))


def cinc2017_classes(*, test: bool) -> dict[str, str]:
    """Record name to class (N, A, O, or ~ for too noisy). Names that end in 0 or 5 are the test side."""
    rows = csv.reader((folder("cinc2017") / "REFERENCE.csv").read_text(encoding="utf-8").splitlines())
    return {record: label for record, label in rows if (record[-1] in "05") == test}
