"""Rhythm episodes on first leads of patients never trained on, and false episodes in noise."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.models import models_with
from benchmarks.table import Rows
from ml.datasets import public, splits
from ml.domain.analysis import NOISE_TYPES
from ml.domain.episodes import PREDICTED, covered
from ml.models.model_set import ModelSet
from ml.physiology.findings import Findings
from ml.pipeline import stages
from ml.signal import spans
from ml.signal.arrays import Floats

_VENTRICULAR = ("VT", "VF", "VFL", "VFIB")
_STRESS_START_S = 300
_LONG_S = 10
_NOISE_H = 8


def _found(models: ModelSet, name: str, record: str, lead: int = 0) -> tuple[dict[str, Floats], float]:
    """The spans of each rhythm, and the record's length."""
    leads, rate_hz = public.read_leads(name, record)
    findings = Findings.predicted(stages.analyse_ecg([leads[lead]], rate_hz, models))
    return {code: covered(e for e in findings.episodes if e.rhythm == code) for code in PREDICTED}, findings.duration_s


def _marked(name: str, record: str, duration_s: float, *rhythms: str, start_s: float = 0) -> Floats:
    marked_s = spans.merged(public.read_marks(name, record).rhythms(*rhythms)) - start_s
    return spans.common(marked_s, np.array([[0, duration_s]]))


def _overlap(true_s: Floats, found_s: Floats) -> list[float]:
    return [spans.length(spans_s) for spans_s in (spans.common(true_s, found_s), true_s, found_s)]


def _n_false(found_s: Floats, true_s: Floats) -> int:
    return int((~spans.overlapping(found_s[:, 0], found_s[:, 1], true_s)).sum())


def _scores(hits: float, true: float, found: float) -> str:
    return f"F1 {2 * hits / (true + found):.3f}; sensitivity {hits / true:.3f}, precision {hits / max(found, 1):.3f}"


def _cinc(models: ModelSet) -> Iterator[list[str]]:
    classes = public.cinc2017_classes(test=True)
    found, true = [_found(models, "cinc2017", record)[0] for record in classes], np.array(list(classes.values()))
    said = np.array([len(episodes["AFIB"]) > 0 for episodes in found])
    scores = _scores((said & (true == "A")).sum(), (true == "A").sum(), said.sum())
    yield [f"AF, {len(classes)} `cinc2017` test records: any episode", scores]
    with_any = np.array([any(map(len, episodes.values())) for episodes in found])
    for label, name in (("~", "too noisy"), ("N", "normal")):
        yield [
            f"Of those marked {name}, with an episode of any kind",
            f"{with_any[true == label].sum()} of {(true == label).sum()}",
        ]


def _chapman(models: ModelSet) -> Iterator[list[str]]:
    rhythms = {row["record"]: row["rhythm"] for row in public.read_table("chapman", "rhythms.csv")}
    records = splits.records("chapman", "test")
    found = [_found(models, "chapman", record, lead=1)[0] for record in records]
    for code, name, marked in (("AFL", "Atrial flutter", "AFL"), ("AFIB", "AF", "AFIB")):
        said, true = (
            np.array([len(episodes[code]) > 0 for episodes in found]),
            np.array([rhythms[r] == marked for r in records]),
        )
        title = f"{name}, lead II of {len(records)} `chapman` test records ({true.sum()} have it)"
        yield [title, _scores((said & true).sum(), true.sum(), said.sum())]


def _ds2(models: ModelSet) -> Iterator[list[str]]:
    found = {record: _found(models, "mitdb", record) for record in public.DS2}
    for code, name in (("AFIB", "AF"), ("AFL", "Atrial flutter")):
        sums = np.sum(
            [_overlap(_marked("mitdb", r, length_s, code), own[code]) for r, (own, length_s) in found.items()], 0
        )
        yield [f"{name}, DS2, by duration ({sums[1] / 60:.0f} min)", _scores(*sums)]
    pairs = [(_marked("mitdb", r, length_s, *_VENTRICULAR), own["VTVF"]) for r, (own, length_s) in found.items()]
    n_true, n_missed = sum(len(true) for true, _ in pairs), sum(_n_false(true, own) for true, own in pairs)
    n_false = sum(_n_false(own, true) for true, own in pairs)
    yield ["Short runs of VT, DS2", f"{n_true - n_missed} of {n_true} found, and {n_false} false episodes in 11 h"]


def _vfdb(models: ModelSet) -> Iterator[list[str]]:
    pairs = []
    for record in public.VFDB_HELD_OUT:
        found, duration_s = _found(models, "vfdb", record)
        pairs.append((_marked("vfdb", record, duration_s, *_VENTRICULAR), found["VTVF"]))
    hits, true, said = np.sum([_overlap(*pair) for pair in pairs], axis=0)
    words = f"sensitivity {100 * hits / true:.1f} %, precision {100 * hits / said:.1f} %"
    yield [f"VT or VF, {len(pairs)} held-out `vfdb` records, by duration ({true / 60:.0f} min)", words]
    for name, least_s in (("By episode", 0), (f"By episode, of those of {_LONG_S} s or more", _LONG_S)):
        long = [(spans.lasting(true_s, least_s), own) for true_s, own in pairs]
        n, n_missed = sum(len(true_s) for true_s, _ in long), sum(_n_false(*pair) for pair in long)
        yield [name, f"sensitivity {100 * (1 - n_missed / n):.1f} % ({n - n_missed} of {n})"]


def _noise(models: ModelSet) -> Iterator[list[str]]:
    """An episode is false if it touches none of its kind that the publishers marked. `motion` has none."""
    sets = {
        f"`stress`, {words}": [f"{record}_{level}" for record in public.DS2]
        for level, words in (("clean", "clean"), ("p0", "0 dB"), ("m6", "−6 dB"))
    } | {"`motion`": public.record_names("motion")}
    for title, records in sets.items():
        name, n_false, hours = "motion" if "motion" in title else "stress", np.zeros(2, dtype=int), 0.0
        for record in records:
            found, duration_s = _found(models, name, record)
            atrial_s = spans.merged(np.vstack([found["AFIB"], found["AFL"]]))
            for i, (own, rhythms) in enumerate(((found["VTVF"], _VENTRICULAR), (atrial_s, ("AFIB", "AFL")))):
                true_s = spans.none()
                if name == "stress":
                    true_s = _marked("mitdb", record[:3], duration_s, *rhythms, start_s=_STRESS_START_S)
                n_false[i] += _n_false(own, true_s)
            hours += duration_s / 3600
        rates = [
            f"{words} {n / hours:.1f} ({n})" for words, n in zip(("VT or VF", "AF or flutter"), n_false, strict=True)
        ]
        yield [f"False episodes an hour, {title} ({hours:.1f} h)", "; ".join(rates)]


def _no_heart(models: ModelSet) -> Iterator[list[str]]:
    """The held-out minutes of recorded noise, over and over."""
    noise = np.concatenate([lead for kind in NOISE_TYPES for lead in public.read_noise(kind, "test")])
    samples = np.resize(noise, _NOISE_H * 3600 * public.NOISE_RATE_HZ)
    episodes = Findings.predicted(stages.analyse_ecg([samples], public.NOISE_RATE_HZ, models)).episodes
    yield [
        f"Episodes in {_NOISE_H} h of recorded noise alone",
        f"{len(episodes)}, of {spans.length(covered(episodes)):.0f} s",
    ]


def measure(model: Path | None) -> Rows:
    models = models_with(model)
    return [
        ["", "Result"],
        *(row for part in (_cinc, _chapman, _ds2, _vfdb, _noise, _no_heart) for row in part(models)),
    ]
