"""The training side of the public sets, as records with beat classes and rhythms, and as single heart cycles."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ml.arrays import Floats, Ints
from ml.datasets import public
from ml.datasets.heart_clips import label_numbers
from ml.formats.annotations import AAMI
from ml.hub import bundle
from ml.signal import spans
from ml.signal.filters import high_pass, resample
from ml.signal.simulated_rhythm import CYCLE_RATE_HZ, CYCLE_S
from ml.tasks.beats import windows
from ml.tasks.scan import scan

VALIDATION = {"mitdb": ["109", "114", "118", "223"], "vfdb": ["420", "424", "614"]}
"""Not the front end's choice, which would take nearly all fusion beats out of training."""
_VENTRICULAR = ("VT", "VF", "VFL", "VFIB")
_CINC = {"N": "N", "A": "AFIB", "O": "NOT-AF", "~": "N"}
"""Its "other" includes a fast or slow sinus rhythm and single early beats. Noise is no arrhythmia."""
_PTB_XL = {"AFIB": "AFIB", "AFLT": "AFL", "SVTAC": "SVTA", "PSVT": "SVTA", "BIGU": "NOT-AF", "PACE": "NOT-AF"} | (
    dict.fromkeys(("SR", "SARRH", "STACH", "SBRAD"), "N")
)
_PEAK = int(np.argmin(np.abs(CYCLE_S)))


@dataclass(frozen=True)
class Record:
    subject: str
    leads: Floats
    """(lead, time) at `CYCLE_RATE_HZ`, so that it can be read at another speed."""
    parts: list[tuple[str, float, float]]
    """Each rhythm's name, start and end."""
    beats_s: Floats = field(default_factory=lambda: np.empty(0))
    labels: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    beats_known_s: Floats = field(default_factory=spans.none)
    statements: frozenset[str] = frozenset()

    @property
    def duration_s(self) -> float:
        return self.leads.shape[1] / CYCLE_RATE_HZ


def _leads(name: str, record: str) -> Floats:
    leads, rate_hz = public.read_leads(name, record)
    return np.stack([resample(resample(lead - np.median(lead), rate_hz, 100), 100, CYCLE_RATE_HZ) for lead in leads])


def _holter(name: str, record: str) -> Record:
    marks, leads = public.read_marks(name, record), _leads(name, record)[:2]
    parts = marks.rhythm_parts() if name != "qtdb" else [("NOT-AF", 0, np.inf)]
    # Noise beside a ventricular arrhythmia may well hide more of it.
    parts = [
        part
        for i, part in enumerate(parts)
        if part[0] != "NOISE" or not any(near[0] in _VENTRICULAR for near in parts[max(0, i - 1) : i + 2 : 2]) or not i
    ]
    if name == "vfdb":  # its "normal" and its noise say only that the rhythm is not ventricular
        parts = [("NOT-VT" if rhythm in ("N", "NOISE") else rhythm, a, b) for rhythm, a, b in parts]
    labels = label_numbers(AAMI[symbol] for symbol in marks.symbols if symbol in AAMI)
    known_s = spans.without(marks.beats_s[None, [0, -1]], marks.rhythms("VFL")) if len(labels) else spans.none()
    return Record(f"{name}-{record}", leads, parts, marks.beats_s, labels, known_s)


def holter_records(name: str, *, validation: bool) -> list[Record]:
    names = public.DS1 if name == "mitdb" else sorted(set(public.record_names(name)) - set(public.VFDB_HELD_OUT))
    held = VALIDATION.get(name, names[2::5])
    return [_holter(name, record) for record in names if (record in held) == validation]


def cinc_records(*, validation: bool) -> list[Record]:
    """Names that end in 1 validate."""
    return [
        Record(f"cinc2017-{name}", _leads("cinc2017", name), [(_CINC[label], 0, np.inf)], statements=frozenset(label))
        for name, label in public.cinc2017_classes(test=False).items()
        if name.endswith("1") == validation
    ]


def ptb_xl_records(*, validation: bool) -> Iterator[Record]:
    """At most 1,500 of folds 1-8, or of fold 9."""
    folds = {9} if validation else set(range(1, 9))
    rows = [row for row in public.read_table("ptb-xl", "ptbxl_database.csv") if int(row["strat_fold"]) in folds]
    for row in rows[:1500]:
        codes = frozenset(ast.literal_eval(row["scp_codes"]))
        if name := next((name for code, name in _PTB_XL.items() if code in codes), None):
            leads = _leads("ptb-xl", row["filename_lr"])
            yield Record(f"ptb-xl-{row['patient_id']}", leads, [(name, 0, np.inf)], statements=codes)


def _cycles(lead: Floats, beats_s: Floats) -> Floats:
    """(beat, sample), each about its own largest wave."""
    lead = high_pass(lead, 0.4, CYCLE_RATE_HZ)
    centres = np.rint(beats_s * CYCLE_RATE_HZ).astype(int)
    return windows(lead, centres, _PEAK, len(CYCLE_S) - _PEAK - 1)


def _centred(cycle: Floats) -> Floats:
    cycle = cycle - np.median(cycle[_PEAK - 45 : _PEAK - 18])
    peak = _PEAK - 15 + int(np.abs(cycle[_PEAK - 15 : _PEAK + 16]).argmax())
    cycle = windows(cycle, np.array([peak]), _PEAK, len(CYCLE_S) - _PEAK - 1)[0]
    return cycle / (np.ptp(cycle[_PEAK - 27 : _PEAK + 36]) + 1e-6)


def sinus_cycles(records: list[Record], rng: np.random.Generator) -> list[Floats]:
    """Median cycles of four leads of each resting ECG in a steady sinus rhythm. The beats are the front end's.

    A bundle branch block counts six times, since it is rare and must not pass for a ventricular rhythm.
    """
    model, found = bundle.load(), []
    for record in records:
        if record.parts[0][0] == "N":
            beats_s = scan(model.network, record.leads[1], CYCLE_RATE_HZ, model.beat_threshold).beats["time_s"][1:-1]
            if len(beats_s) > 4 and np.median(np.diff(beats_s)) > 0.72:
                is_wide = bool(record.statements & {"CLBBB", "CRBBB"})
                leads = rng.permutation(record.leads)[: 12 if is_wide else 4]
                found += [_centred(np.median(_cycles(lead, beats_s), axis=0)) for lead in leads] * (1 + is_wide)
    return found


def ventricular_cycles(records: list[Record], rng: np.random.Generator) -> list[Floats]:
    """Up to ten single ventricular beats of each lead, of those with room after them."""
    found = []
    for record in records:
        is_wanted = (record.labels == 2) & (np.diff(record.beats_s, append=0) > 0.8)
        for lead in record.leads if is_wanted.any() else ():
            found += [_centred(cycle) for cycle in _cycles(lead, rng.permutation(record.beats_s[is_wanted])[:10])]
    return found
