"""Single leads with known beats, cut from the training side of the public sets."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from wfdb import processing

from ml.arrays import Bools, Floats
from ml.datasets import public
from ml.signal import spans
from ml.signal.filters import band_pass, high_pass, low_pass, resample
from ml.tasks.beats import windows

TRACK_RATE_HZ = 300
"""Tracks are oversampled, so that augmentation can read between samples by linear interpolation."""


@dataclass(frozen=True)
class Track:
    """One lead without its baseline, scaled so that its typical QRS complex is 1 high."""

    subject: str
    samples: Floats
    beats_s: Floats
    noisy: Bools
    """Per second: the source itself is noisy, so it cannot stand for a clean signal."""
    beats_known: Bools
    """Per second: `beats_s` is complete here."""


def load_tracks(*, validation: bool) -> dict[str, list[Track]]:
    """The tracks of each source, for training or for validation. No subject is on both sides."""
    mitdb = [name for name in public.DS1 if (name in public.DS1_VALIDATION) == validation]
    qtdb = [name for i, name in enumerate(public.record_names("qtdb")) if (i % 10 == 5) == validation]
    rng = np.random.default_rng(0)
    tracks = {
        "mitdb": [track for name in mitdb for track in _holter("mitdb", name, rng, n_mixes=2)],
        "qtdb": [track for name in qtdb for track in _holter("qtdb", name, rng, n_mixes=1)],
    }
    if not validation:
        tracks |= {"ludb": list(_ludb(rng)), "ptb-xl": list(_ptb_xl(rng)), "vfdb": list(_vfdb())}
    return tracks


def _prepare(lead: Floats, rate_hz: float) -> Floats:
    band_limited = resample(lead - np.median(lead), rate_hz, 100)
    return resample(high_pass(band_limited, 0.5, 100, order=4), 100, TRACK_RATE_HZ)


def _per_second(samples: Floats) -> Floats:
    return samples[: len(samples) // TRACK_RATE_HZ * TRACK_RATE_HZ].reshape(-1, TRACK_RATE_HZ)


def _covered(n_seconds: int, marked: Floats) -> Bools:
    seconds = np.arange(n_seconds)
    return spans.overlapping(seconds, seconds + 1, marked)


def _track(subject: str, samples: Floats, beats_s: Floats, noisy: Floats, unknown: Floats) -> Track:
    """Scale a lead, move its marks to this lead's own peak, and flag the seconds that are not clean."""
    reach = round(0.05 * TRACK_RATE_HZ)
    complexes = windows(samples, np.rint(beats_s * TRACK_RATE_HZ).astype(int), reach, reach)
    template = np.median(complexes, axis=0)
    offset_s = (np.argmax(np.abs(template - template[[0, -1]].mean())) - reach) / TRACK_RATE_HZ
    samples = samples / max(float(np.median(np.ptp(complexes, axis=1))), 1e-6)
    # Medians overlook the QRS complex, which leaves the hiss and the wander between beats.
    hiss = np.median(np.abs(_per_second(high_pass(samples, 15, TRACK_RATE_HZ))), axis=1)
    level = np.median(_per_second(low_pass(samples, 15, TRACK_RATE_HZ)), axis=1)
    wander = np.abs(level - ndimage.median_filter(level, 9))
    n = len(hiss)
    unclean = (hiss > 0.022) | (wander > 0.1) | _covered(n, noisy)
    return Track(subject, samples, beats_s + np.clip(offset_s, -0.035, 0.035), unclean, ~_covered(n, unknown))


def _centred(marks_s: Floats, leads: Floats) -> Floats:
    """Move marks to the middle of their QRS complex. In `qtdb` many lie up to 100 ms before it."""
    energy = (band_pass(leads, 5, 25, TRACK_RATE_HZ) ** 2).sum(0)
    energy = ndimage.gaussian_filter1d(energy, 0.025 * TRACK_RATE_HZ)
    before, after = round(0.06 * TRACK_RATE_HZ), round(0.14 * TRACK_RATE_HZ)
    around = windows(energy, np.rint(marks_s * TRACK_RATE_HZ).astype(int), before, after)
    return np.sort(marks_s + (around.argmax(1) - before) / TRACK_RATE_HZ)


def _holter(name: str, record: str, rng: np.random.Generator, n_mixes: int) -> Iterator[Track]:
    """Both leads, and mixtures of them that stand for other electrode positions."""
    leads, rate_hz = public.read_leads(name, record)
    marks = public.read_marks(name, record)
    first, second = (_prepare(lead, rate_hz) for lead in leads[:2])
    beats_s = marks.beats_s if name == "mitdb" else _centred(marks.beats_s, np.stack([first, second]))
    unmarked = [[0, beats_s[0]], [beats_s[-1], np.inf]]
    unknown = spans.merged(np.vstack([marks.rhythms("VFL"), unmarked]))
    noisy = [marks.noisy(0), marks.noisy(1)]
    yield _track(record, first, beats_s, noisy[0], unknown)
    yield _track(record, second, beats_s, noisy[1], unknown)
    for angle in rng.uniform(0, np.pi, n_mixes):
        mixed = float(np.cos(angle)) * first / first.std() + float(np.sin(angle)) * second / second.std()
        if mixed.std() > 0.6:  # leads that cancel leave only their noise
            yield _track(record, mixed, beats_s, spans.merged(np.vstack(noisy)), unknown)


def _looped(subject: str, leads: Floats, rate_hz: float, beats_s: Floats) -> Iterator[Track]:
    """Repeat the whole heart cycles of a ten-second record to fill 40 s."""
    start, end = (round((time_s - 0.06) * TRACK_RATE_HZ) for time_s in (beats_s[0], beats_s[-1]))
    repeats = -(-40 * TRACK_RATE_HZ // (end - start))
    looped_s = (beats_s[:-1] + (np.arange(repeats)[:, None] * (end - start) - start) / TRACK_RATE_HZ).ravel()
    for lead in leads:
        if np.ptp(lead) > 0:
            samples = _prepare(lead, rate_hz)
            cycle = samples[start:end] - np.linspace(samples[start], samples[end], end - start, dtype=np.float32)
            track = _track(subject, np.tile(cycle - cycle.mean(), repeats), looped_s, spans.none(), spans.none())
            if not track.noisy.any():
                yield track


def _ludb(rng: np.random.Generator) -> Iterator[Track]:
    for record in public.record_names("ludb/data"):
        leads, rate_hz = public.read_leads("ludb/data", record)
        beats_s = public.read_marks("ludb/data", record, "ii").beats_s
        if len(beats_s) >= 4:
            yield from _looped(f"ludb-{record}", rng.permutation(leads)[:8], rate_hz, beats_s)


def _ptb_xl(rng: np.random.Generator) -> Iterator[Track]:
    """Folds 1-8. PTB-XL has no beat marks: these are XQRS's, kept where leads II and V2 give the same beats."""
    faults = ("burst_noise", "electrodes_problems", "pacemaker")
    for row in public.read_table("ptb-xl", "ptbxl_database.csv"):
        if int(row["strat_fold"]) > 8 or any(row[fault].strip() for fault in faults):
            continue
        leads, rate_hz = public.read_leads("ptb-xl", row["filename_lr"])
        found = [
            processing.xqrs_detect(resample(leads[i], rate_hz, 250).astype(float), 250, verbose=False) for i in (1, 7)
        ]
        a, b = (times[(times > 125) & (times < 2375)] / 250 for times in found)
        if len(a) == len(b) >= 5 and np.abs(a - b).max() < 0.06 and np.diff(a).max() < 1.7 * np.median(np.diff(a)):
            beats_s = _centred((a + b) / 2, np.stack([resample(lead, rate_hz, TRACK_RATE_HZ) for lead in leads]))
            yield from _looped(f"ptb-xl-{row['patient_id']}", rng.permutation(leads)[:3], rate_hz, beats_s)


def _vfdb() -> Iterator[Track]:
    """Ventricular tachycardia, flutter and fibrillation: heart signals that must not be taken for noise."""
    for record in sorted(set(public.record_names("vfdb")) - set(public.VFDB_HELD_OUT)):
        leads, rate_hz = public.read_leads("vfdb", record)
        marks = public.read_marks("vfdb", record)
        for rhythms, beatless in ((("VF", "VFIB"), True), (("VT", "VFL"), False)):
            for start_s, end_s in np.minimum(marks.rhythms(*rhythms), leads.shape[1] / rate_hz):
                if end_s - start_s < 35:
                    continue
                for lead in leads[:, round(start_s * rate_hz) : round(min(end_s, start_s + 240) * rate_hz)]:
                    samples = _prepare(lead, rate_hz)
                    heights = np.ptp(_per_second(samples), axis=1)
                    hiss = _per_second(band_pass(samples, 20, 45, TRACK_RATE_HZ)).std(axis=1)
                    height = float(np.median(heights))
                    noisy = (hiss > 0.05 * height) | (heights > 3 * height)
                    yield Track(f"vfdb-{record}", samples / height, np.empty(0), noisy, np.full(len(noisy), beatless))
