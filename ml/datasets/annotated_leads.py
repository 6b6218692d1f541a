"""Single leads with known beats, cut from the training side of the public sets."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ml.datasets import public, resting, splits
from ml.datasets.population import Population
from ml.models.beats_and_rhythm.heart_clips import simulated_clip
from ml.signal import spans
from ml.signal.arrays import Bools, Floats
from ml.signal.filters import band_pass, high_pass, low_pass, resample
from ml.signal.r_peaks import windows

LEAD_RATE_HZ = resting.RATE_HZ
_SIMULATED_S = 45


@dataclass(frozen=True)
class AnnotatedLead:
    """One lead without its baseline, scaled so that its typical QRS complex is 1 high."""

    subject: str
    samples: Floats
    beats_s: Floats
    noisy: Bools
    """Per second: the source itself is noisy, so it cannot stand for a clean signal."""
    beats_known: Bools
    """Per second: `beats_s` is complete here."""


def load_annotated_leads(side: splits.Side, n_simulated: int = 0) -> dict[str, list[AnnotatedLead]]:
    """The leads of each source, for training or for validation."""
    rng = np.random.default_rng(0)
    by_source = {
        name: [annotated for record in splits.records(name, side) for annotated in _holter(name, record, rng, n_mixes)]
        for name, n_mixes in (("mitdb", 2), ("svdb", 1), ("qtdb", 1), ("stdb", 1), ("nsrdb", 1), ("exercise", 0))
    }
    if side == "train":
        for name, n_leads in (("ludb", 8), ("ptb-xl", 3), ("chapman", 5)):
            by_source[name] = [
                annotated for record in resting.load(name, side) for annotated in _looped(record, n_leads, rng)
            ]
        by_source |= {"vfdb": list(_vfdb()), "simulated": list(_simulated(Population(side), n_simulated, rng))}
    return by_source


def _prepare(lead: Floats, rate_hz: float) -> Floats:
    band_limited = resample(lead - np.median(lead), rate_hz, 100)
    return resample(high_pass(band_limited, 0.5, 100, order=4), 100, LEAD_RATE_HZ)


def _per_second(samples: Floats) -> Floats:
    return samples[: len(samples) // LEAD_RATE_HZ * LEAD_RATE_HZ].reshape(-1, LEAD_RATE_HZ)


def _covered(n_seconds: int, marked: Floats) -> Bools:
    seconds = np.arange(n_seconds)
    return spans.overlapping(seconds, seconds + 1, marked)


def _annotated(subject: str, samples: Floats, beats_s: Floats, noisy: Floats, unknown: Floats) -> AnnotatedLead:
    """Scale a lead, move its marks to this lead's own peak, and flag the seconds that are not clean."""
    reach = round(0.05 * LEAD_RATE_HZ)
    complexes = windows(samples, np.rint(beats_s * LEAD_RATE_HZ).astype(int), reach, reach)
    template = np.median(complexes, axis=0)
    offset_s = (np.argmax(np.abs(template - template[[0, -1]].mean())) - reach) / LEAD_RATE_HZ
    samples = samples / max(float(np.median(np.ptp(complexes, axis=1))), 1e-6)
    # Medians overlook the QRS complex, which leaves the hiss and the wander between beats.
    hiss = np.median(np.abs(_per_second(high_pass(samples, 15, LEAD_RATE_HZ))), axis=1)
    level = np.median(_per_second(low_pass(samples, 15, LEAD_RATE_HZ)), axis=1)
    wander = np.abs(level - ndimage.median_filter(level, 9))
    n = len(hiss)
    unclean = (hiss > 0.022) | (wander > 0.1) | _covered(n, noisy)
    return AnnotatedLead(subject, samples, beats_s + np.clip(offset_s, -0.035, 0.035), unclean, ~_covered(n, unknown))


def _holter(name: str, record: str, rng: np.random.Generator, n_mixes: int) -> Iterator[AnnotatedLead]:
    """Each ECG lead of a record with beat marks, and mixtures of two that stand for other electrode positions."""
    if not (public.folder(name) / f"{record}.atr").exists():
        return
    leads, rate_hz = public.read_leads(name, record)
    marks, patient = public.read_marks(name, record), splits.patient(name, record)
    prepared = np.stack([_prepare(lead, rate_hz) for lead in leads[: 1 if name == "exercise" else 2]])
    beats_s = marks.beats_s if name in ("mitdb", "exercise") else resting.centred(marks.beats_s, prepared)
    unmarked = [[0, beats_s[0]], [beats_s[-1], np.inf]]
    unknown = spans.merged(np.vstack([marks.rhythms("VFL"), unmarked]))
    noisy = [marks.noisy(index) for index in range(len(prepared))]
    for lead, noisy_s in zip(prepared, noisy, strict=True):
        yield _annotated(patient, lead, beats_s, noisy_s, unknown)
    first, second = prepared[[0, -1]]
    for angle in rng.uniform(0, np.pi, n_mixes):
        mixed = float(np.cos(angle)) * first / first.std() + float(np.sin(angle)) * second / second.std()
        if mixed.std() > 0.6:  # leads that cancel leave only their noise
            yield _annotated(patient, mixed, beats_s, spans.merged(np.vstack(noisy)), unknown)


def _looped(record: resting.RestingRecord, n_leads: int, rng: np.random.Generator) -> Iterator[AnnotatedLead]:
    """Repeat the whole heart cycles of a ten-second record to fill 40 s."""
    if len(beats_s := record.beats_s) < 4:
        return
    start, end = (round((time_s - 0.06) * LEAD_RATE_HZ) for time_s in (beats_s[0], beats_s[-1]))
    repeats = -(-40 * LEAD_RATE_HZ // (end - start))
    looped_s = (beats_s[:-1] + (np.arange(repeats)[:, None] * (end - start) - start) / LEAD_RATE_HZ).ravel()
    for lead in rng.permutation(record.leads)[:n_leads]:
        if np.ptp(lead) > 0:
            samples = _prepare(lead, LEAD_RATE_HZ)
            cycle = samples[start:end] - np.linspace(samples[start], samples[end], end - start, dtype=np.float32)
            annotated = _annotated(
                record.patient, np.tile(cycle - cycle.mean(), repeats), looped_s, spans.none(), spans.none()
            )
            if not annotated.noisy.any():
                yield annotated


def _simulated(population: Population, n: int, rng: np.random.Generator) -> Iterator[AnnotatedLead]:
    """Mostly healthy people at any effort. The others have the fast rhythms that few records have beat marks for."""
    for _ in range(n):
        clip = simulated_clip(rng, _SIMULATED_S, population.heart(rng), healthy=rng.random() < 0.7)
        if len(clip.beats_s) > 4:
            samples = _prepare(clip.samples, clip.rate_hz)
            yield AnnotatedLead(
                "simulated", samples, clip.beats_s, np.zeros(_SIMULATED_S, bool), np.ones(_SIMULATED_S, bool)
            )


def _vfdb() -> Iterator[AnnotatedLead]:
    """Ventricular tachycardia, flutter and fibrillation: heart signals that must not be taken for noise."""
    for record in splits.records("vfdb", "train"):
        leads, rate_hz = public.read_leads("vfdb", record)
        marks = public.read_marks("vfdb", record)
        for rhythms, beatless in ((("VF", "VFIB"), True), (("VT", "VFL"), False)):
            for start_s, end_s in np.minimum(marks.rhythms(*rhythms), leads.shape[1] / rate_hz):
                if end_s - start_s < 35:
                    continue
                for lead in leads[:, round(start_s * rate_hz) : round(min(end_s, start_s + 240) * rate_hz)]:
                    samples = _prepare(lead, rate_hz)
                    heights = np.ptp(_per_second(samples), axis=1)
                    hiss = _per_second(band_pass(samples, 20, 45, LEAD_RATE_HZ)).std(axis=1)
                    height = float(np.median(heights))
                    noisy = (hiss > 0.05 * height) | (heights > 3 * height)
                    yield AnnotatedLead(
                        f"vfdb-{record}", samples / height, np.empty(0), noisy, np.full(len(noisy), beatless)
                    )
