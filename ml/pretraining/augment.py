"""Make training clips: a real ECG, changed as hearts and devices differ, plus noise of known type and size."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from ml.datasets.annotated_leads import LEAD_RATE_HZ, AnnotatedLead
from ml.datasets.noise_bank import NoiseBank
from ml.domain.analysis import NOISE_TYPES
from ml.signal.arrays import Bools, Floats
from ml.signal.conditioning import RATE_HZ
from ml.signal.filters import read_between
from ml.simulation import simulated_devices

SOURCE_SHARES = {
    "mitdb": 0.27,
    "svdb": 0.13,
    "qtdb": 0.13,
    "stdb": 0.025,
    "nsrdb": 0.01,
    "exercise": 0.045,
    "ludb": 0.06,
    "ptb-xl": 0.08,
    "chapman": 0.035,
    "vfdb": 0.025,
    "simulated": 0.19,
}
_ELECTRODE_MOTION = NOISE_TYPES.index("em")


@dataclass
class Clip:
    """A training example at the internal rate. The typical QRS complex is about 1 high."""

    noisy: Floats
    clean: Floats
    beats_s: Floats
    beats_known: Bools
    clean_known: Bools
    heart: Bools
    noise_db: Floats
    """(noise type, sample): the clean signal's power over this noise's; infinite where none was added.

    It is NaN where a filter has since taken an unknown part of the noise away.
    """


class ClipMaker:
    def __init__(self, leads: dict[str, list[AnnotatedLead]], noise: NoiseBank, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self._noise = noise
        self._sources = [found for found in leads.values() if found]
        shares = np.array([SOURCE_SHARES[name] for name, found in leads.items() if found])
        self._shares = shares / shares.sum()

    def make(self, n: int) -> Clip:
        rng = self.rng
        clip = self._ecg(n)
        # A source with noise of its own teaches beats only; a second draw makes it a little rarer.
        if clip.clean_known.mean() < 0.7 and rng.random() < 0.6:
            clip = self._ecg(n)
        size = float(clip.clean.std()) + 1e-3
        is_lost = rng.random() < 0.08
        if is_lost:
            _remove_heart(rng, clip, self._noise)
        if rng.random() < (0.55 if is_lost else 0.88):
            self._add_noise(clip, size)
        _add_device_faults(rng, clip, size)
        return clip

    def _ecg(self, n: int) -> Clip:
        rng = self.rng
        source = self._sources[rng.choice(len(self._sources), p=self._shares)]
        lead = source[rng.integers(len(source))]
        source_s, beats_s = _retime(rng, lead, n)
        samples = read_between(lead.samples, source_s * LEAD_RATE_HZ)
        times_s = np.arange(n) / RATE_HZ
        if len(beats_s) > 3:
            samples, beats_s = _reshape_beats(rng, samples, beats_s, times_s)
        breathing = 1 + rng.uniform(0, 0.2) * np.sin(rng.uniform(1, 4) * times_s + rng.uniform(0, 7))
        samples = ((samples - samples.mean()) * breathing * rng.choice([-1, 1])).astype(np.float32)
        seconds = np.minimum(source_s.astype(int), len(lead.noisy) - 1)
        no_noise = np.full((len(NOISE_TYPES), n), np.inf, dtype=np.float32)
        known = lead.beats_known[seconds]
        return Clip(samples.copy(), samples, beats_s, known, ~lead.noisy[seconds], np.ones(n, bool), no_noise)

    def _add_noise(self, clip: Clip, size: float) -> None:
        rng, n = self.rng, len(clip.clean)
        simulated_share = rng.choice([0, 0.7], p=[0.75, 0.25])
        is_moving = rng.random() < 0.22
        if rng.random() < (0.75 if is_moving else 0.42):  # noise throughout, as on a moving person
            # If the three types always came together, the network would learn to report all on seeing one.
            kinds = rng.permutation(3)[: rng.choice([1, 2, 3], p=[0.25, 0.25, 0.5])]
            kinds = np.union1d(kinds[1:], _ELECTRODE_MOTION) if is_moving else kinds
            total_db = rng.uniform(-13, 6) if rng.random() < 0.8 else rng.uniform(-20, 24)
            shares = rng.dirichlet([1.5] * len(kinds))
            plan = [
                (kind, 0, n, total_db - 10 * np.log10(share + 1e-6)) for kind, share in zip(kinds, shares, strict=True)
            ]
        else:  # bursts, with or without wander
            plan = [(2, 0, n, rng.uniform(-14, 13))] if rng.random() < 0.5 else []
            for _ in range(rng.integers(0 if plan else 1, 2 + n // 600)):
                length = min(n, int(rng.uniform(1, 7) * RATE_HZ))
                start = int(rng.integers(-length // 2, n - length // 2))
                level_db = rng.uniform(-14, 13) if rng.random() < 0.92 else rng.uniform(-28, -14)
                plan.append((int(rng.integers(2)), max(0, start), min(n, start + length), level_db))
        for kind, start, end, level_db in plan:
            if is_moving and kind == _ELECTRODE_MOTION:
                noise = self._noise.movement(rng, end - start)
            else:
                noise = self._noise.draw(rng, NOISE_TYPES[kind], end - start, simulated=rng.random() < simulated_share)
            if end - start < n and rng.random() < 0.6:
                steps = np.arange(end - start)
                noise = noise * np.minimum(1, np.minimum(steps, steps[::-1]) / rng.uniform(2, 25))
            clip.noisy[start:end] += noise * size * 10 ** (-level_db / 20)
            clip.noise_db[kind, start:end] = np.minimum(clip.noise_db[kind, start:end], level_db)


def _retime(rng: np.random.Generator, lead: AnnotatedLead, n: int) -> tuple[Floats, Floats]:
    """Choose the time in the lead of each clip sample, and say where its beats land.

    A faster heart mostly shortens its rest between beats, then its T wave, and hardly its QRS complex.
    """
    duration_s, lead_s = n / RATE_HZ, len(lead.samples) / LEAD_RATE_HZ
    speed = min(float(np.exp(rng.uniform(-0.22, 0.22))), lead_s / duration_s)
    start_s = rng.uniform(0, max(0, lead_s - duration_s * speed))
    times_s = np.arange(n) / RATE_HZ
    beats_s = lead.beats_s[slice(*np.searchsorted(lead.beats_s, [start_s, start_s + 4 * duration_s]))]
    rr_s = np.diff(beats_s)
    if len(rr_s) > 8 and rr_s.min() > 0.25 and rng.random() < 0.4:
        t_wave = np.minimum(0.36, 0.6 * (rr_s - 0.14))
        p_wave = np.minimum(0.16, 0.3 * (rr_s - 0.14))
        parts = np.column_stack([np.full_like(rr_s, 0.08), t_wave, rr_s - 0.14 - t_wave - p_wave, p_wave])
        parts = np.column_stack([parts, np.full_like(rr_s, 0.06)])
        stretched = parts / speed
        if rng.random() < 0.7:
            shrink = np.clip(rng.uniform(0.27, 0.65) / np.median(rr_s), 0.25, 1)
            stretched = parts * np.array([shrink**0.2, shrink**0.85, shrink**3.5, shrink**0.85, shrink**0.2])
        else:
            stretched[:, 2] += rng.uniform(0, 1.0) * rng.uniform(rng.random(), 1, len(rr_s))
            stretched[:, 2] += rng.uniform(0.5, 4.5, len(rr_s)) * (rng.random(len(rr_s)) < 0.05)
        knots_s = np.append(0, np.cumsum(stretched)) - rng.uniform(0, stretched[0].sum())
        if knots_s[-1] >= duration_s:
            return np.interp(times_s, knots_s, beats_s[0] + np.append(0, np.cumsum(parts))), knots_s[::5]
    return start_s + times_s * speed, (beats_s - start_s) / speed


def _reshape_beats(
    rng: np.random.Generator, samples: Floats, beats_s: Floats, times_s: Floats
) -> tuple[Floats, Floats]:
    """Now and then raise the T waves above the R-peaks, or drop a beat and keep its P wave, as in heart block."""
    draw = rng.random()
    if draw > 0.2:
        return samples, beats_s
    rr_s = np.diff(beats_s)
    ends_s = beats_s[:-1] + np.minimum(0.5, 0.75 * rr_s)
    if draw < 0.14:
        corners_s = np.column_stack([beats_s[:-1] + 0.07, (beats_s[:-1] + 0.07 + ends_s) / 2, ends_s])
        weights, gain = np.tile([0, 1, 0], len(rr_s)), rng.uniform(1, 5)
    else:
        dropped = (rng.random(len(rr_s)) < 0.2) & (rr_s > 0.55)
        corners_s = np.column_stack([beats_s[:-1] - 0.11, beats_s[:-1] - 0.08, ends_s - 0.03, ends_s])
        weights, gain = np.outer(dropped, [0, 1, 1, 0]).ravel(), -1.0
        beats_s = beats_s[np.append(~dropped, True)]
    weight = np.interp(times_s, np.maximum.accumulate(corners_s.ravel()), weights)
    change = weight * (samples - np.median(samples))
    return samples + min(gain, 1.8 / (np.abs(change).max() + 1e-6)) * change, beats_s


def _without_heart(rng: np.random.Generator, n: int, noise: NoiseBank) -> Floats:
    draw = rng.random()
    if draw < 0.3:
        return noise.loose_shirt(rng, n) * 10 ** rng.uniform(-1, 1)
    if draw < 0.42:
        return simulated_devices.calibration_pulses(rng, n, RATE_HZ) * 10 ** rng.uniform(-0.5, 0.5)
    if draw < 0.55:
        return simulated_devices.lead_off(rng, n, RATE_HZ) * 10 ** rng.uniform(-0.5, 1)
    x = rng.standard_normal(n) * 10 ** rng.uniform(-4, -1.3)
    if rng.random() < 0.25:  # the drift of an open input
        drift = np.cumsum(rng.standard_normal(n))
        return x + (drift - np.linspace(0, drift[-1], n)) * 10 ** rng.uniform(-2.5, -1)
    # The steps of a converter that sees almost nothing.
    return np.round(x / (4 * x.std())) * 0.01 if rng.random() < 0.3 else x


def _remove_heart(rng: np.random.Generator, clip: Clip, noise: NoiseBank) -> None:
    """Take the electrodes off for the whole clip, or for its start or end."""
    n = len(clip.clean)
    cut = int(rng.integers(n // 4, 3 * n // 4))
    start, end = [(0, n), (0, n), (0, cut), (cut, n)][rng.integers(4)]
    clip.clean[start:end] = 0
    clip.noisy[start:end] = _without_heart(rng, end - start, noise)
    clip.beats_s = clip.beats_s[(clip.beats_s * RATE_HZ < start) | (clip.beats_s * RATE_HZ >= end)]
    clip.heart[start:end] = False
    clip.beats_known[start:end] = clip.clean_known[start:end] = True


def _add_device_faults(rng: np.random.Generator, clip: Clip, size: float) -> None:
    n = len(clip.clean)
    if rng.random() < 0.08:  # a narrow front end or a low sampling rate
        width = rng.uniform(0.5, 1.1)
        clip.noisy, clip.clean = (ndimage.gaussian_filter1d(x, width) for x in (clip.noisy, clip.clean))
    elif rng.random() < 0.09:
        clip.noisy, clip.clean = simulated_devices.strap_band(rng, np.stack([clip.noisy, clip.clean]), RATE_HZ)
    if rng.random() < 0.1:  # a wearable's high-pass filter, which makes waves biphasic
        b, a = signal.butter(1, np.exp(rng.uniform(-0.7, 1.6)), "highpass", fs=RATE_HZ)
        clip.noisy, clip.clean = (signal.lfilter(b, a, x - x[0]).astype(np.float32) for x in (clip.noisy, clip.clean))
        clip.noise_db[2, np.isfinite(clip.noise_db[2])] = np.nan
    if rng.random() < (0.06 if clip.heart.all() else 0.3):  # mains hum that a low sampling rate folded into the band
        hum = np.sin(2 * np.pi * rng.uniform(15, 50) / RATE_HZ * np.arange(n))
        clip.noisy += hum * size * 10 ** rng.uniform(-1.3, 0.5)
    if rng.random() < 0.06:  # a jump of the gain
        cut, gain = rng.integers(n), np.exp(rng.uniform(-2, 2))
        clip.noisy[cut:] *= gain
        clip.clean[cut:] *= gain
    if rng.random() < 0.1:  # an amplifier at its limits, through noise or at the tip of every beat
        low, high = np.quantile(clip.noisy, [rng.uniform(0, 0.04), rng.uniform(0.97, 1)])
        if clip.heart.all() and rng.random() < 0.6:
            low, high = simulated_devices.tip_limits(rng, clip.noisy)
            clip.clean = np.clip(clip.clean, low, high).astype(np.float32)
        clip.clean_known &= (clip.noisy >= low) & (clip.noisy <= high)
        clip.noisy = np.clip(clip.noisy, low, high).astype(np.float32)
