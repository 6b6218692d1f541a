"""What every reader produces."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime

from ml.arrays import Floats
from ml.errors import InputError, MissingOptionError

MAX_DURATION_S = 15 * 86400
MAX_SAMPLES = 1_000_000_000
MAX_RATE_HZ = 50_000

_ECG = re.compile(r"ecg|ekg|экг|心电|心電|(?<![a-z])(lead|ml ?i{1,3}|mcl\d|av[rlf]|cm\d|cc\d)(?![a-z])|^(i{1,3}|v\d?)$")
_NOT_ECG = re.compile(
    r"pleth|ppg|bvp|eeg|eog|emg|eda|gsr|resp|abp|spo2|temp|acc|gyr|magn|marker|event|batt|quality|status"
    r"|(?<![a-z])(hrv?|rri?|ibi|bpm|heart ?rate|off|peaks?|label)(?![a-z])"
)


@dataclass(frozen=True)
class Channel:
    """Evenly spaced samples from the recording's start. A gap is NaN."""

    name: str
    rate_hz: float
    unit: str
    n_samples: int
    load: Callable[[], Floats] = field(repr=False)
    """Reads the samples as float32, so that only the channel in use takes memory."""

    def __post_init__(self) -> None:
        check_size(self.n_samples, self.rate_hz)

    @classmethod
    def of(cls, name: str, samples: Floats, rate_hz: float, unit: str = "") -> "Channel":
        return cls(name, rate_hz, unit, len(samples), lambda: samples)


@dataclass(frozen=True)
class Recording:
    format: str
    channels: list[Channel]
    start: datetime | None = None
    """The device's clock at the first sample; naive unless the file gives a zone."""
    warnings: list[str] = field(default_factory=list)


def kind_of(channel_name: str) -> str:
    """Whether the name says that the channel is an "ecg" or some "other" signal, or leaves it "unknown"."""
    name = channel_name.casefold().replace("_", " ").strip()
    return "other" if _NOT_ECG.search(name) else "ecg" if _ECG.search(name) else "unknown"


def choose_ecg(names: list[str], wanted: str | None) -> int:
    """The channel to analyse: the one asked for, else the first ECG lead, else the only one that could be."""
    if not names:
        raise InputError("The file holds no signal.")
    listed = ", ".join(f"'{name}'" for name in names)
    if wanted:
        folded = [name.casefold() for name in names]
        if wanted.strip().casefold() not in folded:
            raise MissingOptionError(f"There is no channel '{wanted}'. The channels are {listed}.", "channel")
        return names.index(wanted) if wanted in names else folded.index(wanted.strip().casefold())
    kinds = [kind_of(name) for name in names]
    if "ecg" in kinds:
        return kinds.index("ecg")
    if kinds.count("unknown") == 1:
        return kinds.index("unknown")
    raise MissingOptionError(f"No channel is named as an ECG. The channels are {listed}.", "channel")


def check_size(n_samples: float, rate_hz: float) -> None:
    """Refuse a channel before memory is spent on it."""
    if not 0 < rate_hz <= MAX_RATE_HZ:
        raise InputError(f"The sampling rate must be above 0 and at most {MAX_RATE_HZ} Hz, not {rate_hz:g}.")
    if n_samples < 1:
        raise InputError("The file holds no samples.")
    if n_samples / rate_hz > MAX_DURATION_S or n_samples > MAX_SAMPLES:
        raise InputError(
            f"The recording spans {n_samples / rate_hz / 86400:.1f} days at {rate_hz:g} Hz. The limits are "
            f"{MAX_DURATION_S // 86400} days and {MAX_SAMPLES:,} samples a channel: check its times, or split it."
        )
