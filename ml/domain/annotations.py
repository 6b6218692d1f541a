"""Beats and spans as they travel to and from other tools."""

from dataclasses import dataclass, field

from ml.domain.analysis import GRADES, NOISE_TYPES
from ml.domain.episodes import RHYTHMS
from ml.domain.errors import InputError
from ml.signal.arrays import Floats

AAMI = {
    symbol: label
    for label, symbols in {"N": "NLRBejn", "S": "AaJS", "V": "VEr", "F": "F", "Q": "/fQ?"}.items()
    for symbol in symbols
}
"""The class of each of WFDB's beat symbols."""


@dataclass(frozen=True)
class Span:
    kind: str
    """noise, rhythm, label or reviewed."""
    start_s: float
    end_s: float
    label: str = ""
    grade: str = ""

    def __post_init__(self) -> None:
        if self.kind == "noise" and self.grade not in list(GRADES):
            raise InputError(f"A noise span's grade must be A, B or C, not '{self.grade[:20]}'.")
        if self.kind == "rhythm" and self.label not in RHYTHMS:
            raise InputError(f"The rhythm '{self.label[:20]}' is none of {', '.join(RHYTHMS)}.")


@dataclass(frozen=True)
class Annotations:
    beats_s: Floats
    labels: list[str]
    spans: list[Span] = field(default_factory=list)


def noise_label(text: str) -> str:
    """Noise types in their one spelling, such as "MA+EM"."""
    given = set(text.upper().replace("+", " ").replace(",", " ").split())
    kinds = [kind.upper() for kind in NOISE_TYPES]
    if not given <= set(kinds):
        raise InputError(f"The noise types are {', '.join(kinds)}, not '{text[:20]}'.")
    return "+".join(kind for kind in kinds if kind in given)


def beat_label(symbol: str) -> str:
    if label := AAMI.get(symbol) or AAMI.get(symbol.upper()):
        return label
    raise InputError(f"'{symbol[:20]}' is no beat label. Use N, S, V, F, Q or a WFDB beat symbol.")
