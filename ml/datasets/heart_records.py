"""The public sets as records with beat classes and rhythms."""

from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from ml.datasets import artefacts, public, resting, splits
from ml.models.beats_and_rhythm.heart_clips import label_numbers
from ml.physiology.sinus import Rhythm
from ml.signal import spans
from ml.signal.arrays import Floats, Ints
from ml.training.examples import UNKNOWN

Part = tuple[str, float, float]
"""A name, with its start and end in seconds."""

_VENTRICULAR = ("VT", "VF", "VFL", "VFIB")
_CINC = {"N": "N", "A": "AFIB", "O": "NOT-AF", "~": "N"}
"""Its "other" includes a fast or slow sinus rhythm and single early beats. Noise is no arrhythmia."""
_RESTING = {"AFIB": "AFIB", "AFLT": "AFL", "SVTAC": "SVTA", "PSVT": "SVTA", "BIGU": "NOT-AF", "PACE": "NOT-AF"} | (
    dict.fromkeys(resting.SINUS_CODES, "N")
)
_ECTOPIC_CODES = frozenset(("PVC", "PAC", "PRC(S)", "TRIGU", "SVARR"))
_HEALTHY = ("nsrdb", "exercise", "shirts")


@dataclass(frozen=True)
class Record:
    subject: str
    leads: Floats
    """(lead, time) at `resting.RATE_HZ`, so that it can be read at another speed."""
    parts: list[Part]
    """The rhythms. A later part lies over an earlier one."""
    beats_s: Floats = field(default_factory=lambda: np.empty(0))
    labels: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    beats_known_s: Floats = field(default_factory=spans.none)
    presumed: list[Part] = field(default_factory=list)
    """Where no beat is marked, but the rhythm says what class any beat there has."""
    statements: frozenset[str] = frozenset()

    @property
    def duration_s(self) -> float:
        return self.leads.shape[1] / resting.RATE_HZ


def _throughout(name: str) -> list[Part]:
    return [(name, 0, np.inf)]


def _parts_from_beats(beats_s: Floats, classes: np.ndarray) -> list[Part]:
    """For a set that marks no rhythms. Where beats marked as normal come irregularly, the rhythm is not known."""
    parts = _throughout("NOT-AF")
    for letter, least, name in (("N", 12, "N"), ("S", 8, ""), ("V", 3, "HGEA")):
        runs = spans.runs(classes == letter)
        parts += [(name, beats_s[first], beats_s[end - 1]) for first, end in runs if end - first >= least]
    is_normal = classes == "N"
    is_judged = is_normal[:-2] & is_normal[1:-1] & is_normal[2:]
    changes = np.abs(np.diff(np.log(np.diff(beats_s))))[is_judged]
    judged_s = beats_s[1:-1][is_judged]
    irregular = spans.runs(ndimage.median_filter(changes, 21) > 0.08)
    return parts + [("", judged_s[first], judged_s[end - 1]) for first, end in irregular]


def _vfdb(subject: str, leads: Floats, marked: list[Part]) -> Record:
    """Its "normal" and its noise say only that the rhythm is not ventricular. It has no beat marks."""
    # Noise beside a ventricular arrhythmia may well hide more of it.
    parts = [
        ("NOT-VT" if name in ("N", "NOISE") else name, start_s, end_s)
        for i, (name, start_s, end_s) in enumerate(marked)
        if name != "NOISE" or not any(near[0] in _VENTRICULAR for near in marked[max(0, i - 1) : i + 2 : 2]) or not i
    ]
    presumed = [("V", start_s + 1, end_s - 1) for name, start_s, end_s in marked if name in ("VT", "VFL")]
    return Record(subject, leads, parts, presumed=presumed)


def _long(name: str, record: str) -> Record:
    subject = splits.patient(name, record)
    if name == "shirts":
        samples, rate_hz = public.read_shirt(record, "ECG_I")
        presumed = _throughout("N" if record in artefacts.SHIRTS_WITH_A_HEARTBEAT else "Q")
        return Record(subject, resting.oversampled(samples[None], rate_hz), _throughout("N"), presumed=presumed)
    leads, rate_hz = public.read_leads(name, record)
    leads = resting.oversampled(leads[: 1 if name == "exercise" else 2], rate_hz)
    if name in _HEALTHY:  # few have marks, and those show about one ectopic beat an hour
        return Record(subject, leads, _throughout("N"), presumed=_throughout("N"))
    marks = public.read_marks(name, record)
    if name == "vfdb":
        return _vfdb(subject, leads, marks.rhythm_parts())
    parts = marks.rhythm_parts() if name == "mitdb" else _parts_from_beats(marks.beats_s, marks.beat_classes)
    known_s = spans.without(marks.beats_s[None, [0, -1]], marks.rhythms("VFL"))
    labels = label_numbers(marks.beat_classes)
    if name != "mitdb":
        # In some of these records many plainly premature beats are marked as normal, and in others none is.
        is_early = np.append(False, Rhythm(np.diff(marks.beats_s)).early)
        labels[is_early & (labels == 0)] = UNKNOWN
    return Record(subject, leads, parts, marks.beats_s, labels, known_s)


def _handheld(record: str, label: str) -> Record:
    leads = resting.oversampled(*public.read_leads("cinc2017", record))
    presumed = _throughout("N") if label == "N" else []
    subject = splits.patient("cinc2017", record)
    return Record(subject, leads, _throughout(_CINC[label]), presumed=presumed, statements=frozenset(label))


def _resting(record: resting.RestingRecord) -> Record:
    name = next((name for code, name in _RESTING.items() if code in record.statements), "")
    presumed = _throughout("N") if name == "N" and not record.statements & _ECTOPIC_CODES else []
    # Flutter shows in leads II and V1, and often in no other.
    leads = record.leads[[1, 1, record.chest[0]]] if name == "AFL" else record.leads
    return Record(record.patient, leads, _throughout(name), presumed=presumed, statements=record.statements)


def load(name: str, side: splits.Side) -> list[Record]:
    if name == "cinc2017":
        classes = public.cinc2017_classes(test=side == "test")
        return [_handheld(record, classes[record]) for record in splits.records(name, side)]
    if name in ("ptb-xl", "chapman"):
        return [_resting(record) for record in resting.load(name, side)]
    # An excerpt in `qtdb` adds nothing to the whole record, where that is at hand.
    whole = {splits.patient(other, record) for other in ("svdb", "stdb") for record in splits.records(other, side)}
    names = [
        record for record in splits.records(name, side) if name != "qtdb" or splits.patient(name, record) not in whole
    ]
    return [_long(name, record) for record in names]
