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

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.rate_hz

    @property
    def kind(self) -> str:
        """"ecg", "other" or "unknown", as far as the name tells."""
        name = self.name.casefold().replace("_", " ").strip()
        return "other" if _NOT_ECG.search(name) else "ecg" if _ECG.search(name) else "unknown"


@dataclass(frozen=True)
class Recording:
    format: str
    channels: list[Channel]
    start: datetime | None = None
    """The device's clock at the first sample; naive unless the file gives a zone."""
    warnings: list[str] = field(default_factory=list)

    def ecg_index(self, name: str | None = None) -> int:
        """The channel to analyse: the named one, else the first ECG lead, else the only one that could be."""
        names = [channel.name for channel in self.channels]
        listed = ", ".join(f"'{each}'" for each in names)
        if not names:
            raise InputError("The file holds no signal.")
        if name:
            folded = [each.casefold() for each in names]
            if name.strip().casefold() not in folded:
                raise MissingOptionError(f"There is no channel '{name}'. The channels are {listed}.", "channel")
            return names.index(name) if name in names else folded.index(name.strip().casefold())
        kinds = [channel.kind for channel in self.channels]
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
