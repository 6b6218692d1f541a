"""The nouns of a Holter summary: the limits that a site sets, the events that beats make, and an expert's referral."""

from dataclasses import dataclass

from ml.domain.wording import several

PAUSE, BRADYCARDIA, TACHYCARDIA = "pause", "bradycardia", "tachycardia"
V_RUN, V_COUPLET, S_RUN, S_COUPLET = "v_run", "v_couplet", "s_run", "s_couplet"
BIGEMINY, TRIGEMINY = "bigeminy", "trigeminy"
EVENT_NAMES = {
    PAUSE: "Pause",
    V_RUN: "Ventricular run",
    V_COUPLET: "Ventricular couplet",
    BIGEMINY: "Ventricular bigeminy",
    TRIGEMINY: "Ventricular trigeminy",
    S_RUN: "Supraventricular run",
    S_COUPLET: "Supraventricular couplet",
    BRADYCARDIA: "Slow episode",
    TACHYCARDIA: "Fast episode",
}
ECTOPIC_LETTERS = {V_RUN: "V", V_COUPLET: "V", BIGEMINY: "V", TRIGEMINY: "V", S_RUN: "S", S_COUPLET: "S"}
"""The class of the beats that make each kind of event."""
REFERRAL_LABEL = "Show to a clinician"
"""An expert refers a finding by giving this label to a span or to the whole recording."""


@dataclass(frozen=True)
class HolterLimits:
    pause_s: float = 2.0
    long_pause_s: float = 3.0
    """From this length a pause is urgent."""
    slow_bpm: int = 50
    fast_bpm: int = 120
    heavy_burden_pct: int = 10


@dataclass(frozen=True)
class Event:
    """It runs from its first beat to its last. A pause lies between two beats, and has none."""

    start_s: float
    end_s: float
    kind: str
    """One of `EVENT_NAMES`."""
    beats: int
    bpm: float
    confirmed: bool
    """A person has reviewed its stretch, or given each of its ectopic beats its class."""

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def title(self) -> str:
        name = EVENT_NAMES[self.kind]
        if self.kind == PAUSE:
            return f"{name} of {self.duration_s:.1f} s"
        if self.kind in (BRADYCARDIA, TACHYCARDIA):
            return f"{name} of {self.duration_s:,.0f} s at {self.bpm:.0f} bpm"
        length = "" if self.kind in (V_COUPLET, S_COUPLET) else f" of {several(self.beats, 'beat')}"
        return f"{name}{length} at {self.bpm:.0f} bpm"

    @property
    def severity(self) -> tuple[float, ...]:
        """Of two events of one kind, the worse has the greater."""
        return {PAUSE: (self.duration_s,), BRADYCARDIA: (-self.bpm,), TACHYCARDIA: (self.bpm,)}.get(
            self.kind, (self.beats, self.bpm)
        )


@dataclass(frozen=True)
class Referral:
    span_s: tuple[float, float] | None
    """None if it is of the whole recording."""
    author: str
    comments: tuple[str, ...]
