"""The shipped model, through the public API, on simulated signals whose answers are known."""

import numpy as np
import pytest

import shiftbeat
from ml.models.front_end import scan, unet_pass
from ml.signal.scoring import count_beats, snr_db
from ml.simulation import simulated_noise
from ml.simulation.simulated_ecg import Shape, draw_ecg
from tests.support import simulated


def assert_finds(result, beats_s, within_s=0.003):
    duration_s = result.summary["duration_s"]
    found_s, beats_s = (t[(t > 0.5) & (t < duration_s - 0.5)] for t in (result.beats["time_s"], beats_s))
    assert len(found_s) == len(beats_s)
    assert np.abs(found_s - beats_s).max() < within_s


def assert_nothing(result):
    assert len(result.beats["time_s"]) == 0
    assert set(result.quality["grade"]) == {"C"}
    assert result.summary["mean_hr"] is None
    assert result.summary["usable_fraction"] == 0
    assert set(result.summary["load"].values()) == {None}
    assert np.isnan(result.heart_rate["bpm"]).all()


@pytest.mark.parametrize("rate_hz", [100, 128, 130.62, 250, 360, 511.4, 1000, 4000])
def test_beats_lie_on_the_peak_at_any_rate(rate_hz):
    samples, beats_s = simulated(40, rate_hz, 75)
    result = shiftbeat.analyze_signal(samples, rate_hz)
    assert_finds(result, beats_s)
    assert set(result.quality["grade"]) == {"A"}


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-9, 0), (1e12, 0), (300, 32768), (-2000, 4e6)])
def test_polarity_gain_and_offset_change_nothing(gain, offset):
    samples, beats_s = simulated()
    result = shiftbeat.analyze_signal(samples * gain + offset, 250, denoised=True)
    assert_finds(result, beats_s)
    assert snr_db(result.denoised / gain, samples) > 20


@pytest.mark.parametrize("bpm", [35, 60, 150, 200])
def test_a_slow_or_fast_heart_is_not_noise(bpm):
    samples, beats_s = simulated(bpm=bpm)
    result = shiftbeat.analyze_signal(samples, 250)
    assert_finds(result, beats_s)
    assert result.summary["mean_hr"] == pytest.approx(60 / np.diff(beats_s).mean(), abs=0.3)
    assert result.summary["grade_fractions"]["A"] > 0.95


def test_an_irregular_rhythm_is_usable_but_has_no_hrv():
    beats_s = np.cumsum(np.random.default_rng(0).uniform(0.35, 1.0, 170))
    samples = draw_ecg(beats_s, beats_s[-1] + 0.6, 250, Shape(p=0))
    result = shiftbeat.analyze_signal(samples, 250)
    assert_finds(result, beats_s)
    assert result.summary["usable_fraction"] == 1
    assert result.summary["hrv"]["rmssd_ms"] is None
    assert "suspected atrial fibrillation" in result.summary["withheld"]["rmssd_ms"]


def test_tall_t_waves_are_not_beats():
    samples, beats_s = simulated(bpm=70, shape=Shape(r=0.6, t=1.0))
    assert_finds(shiftbeat.analyze_signal(samples, 250), beats_s)


def test_r_and_s_waves_of_one_size_add_no_variability():
    samples, beats_s = simulated(120, bpm=70, shape=Shape(r=0.8, s=-0.8))
    rr_s = np.diff(shiftbeat.analyze_signal(samples, 250).beats["time_s"])
    assert np.abs(rr_s[1:100] - np.diff(beats_s)[1:100]).max() < 0.003


def test_a_gain_jump_loses_no_beat():
    samples, beats_s = simulated(120)
    samples[round((beats_s[100] + 0.4) * 250) :] *= 6
    result = shiftbeat.analyze_signal(samples, 250)
    assert_finds(result, beats_s)
    assert result.summary["usable_fraction"] > 0.95


def test_one_missing_sample_is_bridged():
    samples, beats_s = simulated()
    samples[5000] = np.nan
    result = shiftbeat.analyze_signal(samples, 250)
    assert_finds(result, beats_s)
    assert result.summary["usable_fraction"] == 1


def test_a_three_second_clip_has_a_rate_and_no_hrv():
    result = shiftbeat.analyze_signal(simulated(3, bpm=80)[0], 250)
    assert result.summary["mean_hr"] == pytest.approx(80, abs=3)
    assert result.summary["hrv"]["rmssd_ms"] is None


@pytest.mark.parametrize("n", [1, 2, 5, 40, 251])
def test_a_few_samples_give_no_rate(n):
    result = shiftbeat.analyze_signal(np.random.default_rng(0).normal(size=n), 250, denoised=True)
    assert result.summary["mean_hr"] is None
    assert len(result.denoised) == n


@pytest.mark.parametrize("fill", [np.nan, 0.0, 5000.0], ids=["gap", "zeros", "clipped"])
def test_a_dead_stretch_is_c_and_no_interval_crosses_it(fill):
    samples, beats_s = simulated(180)
    samples = samples * 200 + 2048
    samples[60 * 250 : 120 * 250] = fill
    result = shiftbeat.analyze_signal(samples, 250, denoised=True)
    assert set(result.quality["grade"][60:120]) == {"C"}
    assert_finds(result, beats_s[(beats_s < 59.96) | (beats_s > 120.04)])
    assert result.summary["duration_s"] == 180
    assert result.summary["usable_fraction"] == pytest.approx(2 / 3, abs=0.03)
    assert result.summary["mean_hr"] == pytest.approx(100, abs=0.5)
    assert np.isnan(
        result.heart_rate["bpm"][(result.heart_rate["time_s"] > 61) & (result.heart_rate["time_s"] < 119)]
    ).all()
    assert np.array_equal(np.isnan(result.denoised), np.isnan(samples))


def test_minutes_of_zeros_at_the_start_cost_no_beat_after_them():
    samples, beats_s = simulated(240)
    samples[: 180 * 250] = 0
    result = shiftbeat.analyze_signal(samples, 250)
    assert_finds(result, beats_s[beats_s > 180.04])
    assert result.summary["usable_fraction"] == pytest.approx(0.25, abs=0.01)
    assert result.summary["mean_hr"] == pytest.approx(100, abs=0.5)


def test_a_spike_before_the_first_beat_sways_neither_rate_nor_hrv():
    samples, _ = simulated(90, bpm=60)
    expected = shiftbeat.analyze_signal(samples, 250).summary
    samples += draw_ecg(np.array([0.1]), 90, 250, Shape(0, 0, 3, 0, 0))
    summary = shiftbeat.analyze_signal(samples, 250).summary
    assert summary["mean_hr"] == pytest.approx(expected["mean_hr"], abs=0.5)
    assert summary["hrv"]["rmssd_ms"] == pytest.approx(expected["hrv"]["rmssd_ms"], rel=0.02)


def test_hours_of_noise_give_nothing_and_take_no_more_passes_than_a_heartbeat(monkeypatch):
    passed_s = []
    run = unet_pass.run
    monkeypatch.setattr(
        unet_pass, "run", lambda *given, **how: passed_s.append(len(given[1]) / given[2]) or run(*given, **how)
    )
    assert_nothing(shiftbeat.analyze_signal(np.random.default_rng(0).normal(size=2 * 3600 * 125), 125))
    assert sum(passed_s) < 1.15 * 2 * 3600


def test_clipped_r_peaks_are_still_beats():
    samples, beats_s = simulated()
    result = shiftbeat.analyze_signal(np.minimum(samples, 0.7), 250)
    assert_finds(result, beats_s, within_s=0.01)
    assert result.summary["usable_fraction"] == 1


def _heartless(kind, rate_hz):
    rng, n = np.random.default_rng(3), 300 * rate_hz
    times_s = np.arange(n) / rate_hz
    return {
        "flat": lambda: np.full(n, 3.3),
        "missing": lambda: np.full(n, np.nan),
        "hum at 50 Hz": lambda: np.sin(2 * np.pi * 50 * times_s),
        "hum at 60 Hz in counts": lambda: np.round(400 * np.sin(2 * np.pi * 60.02 * times_s)),
        "hum and hiss": lambda: np.sin(2 * np.pi * 50 * times_s) + 0.05 * rng.normal(size=n),
        "white noise": lambda: rng.normal(size=n),
        "random walk": lambda: np.cumsum(rng.normal(size=n)),
        "rail to rail": lambda: np.clip(20 * simulated_noise.wander(rng, n, rate_hz), -1, 1),
        "sine": lambda: np.sin(2 * np.pi * 1.2 * times_s),
    }[kind]()


@pytest.mark.parametrize("rate_hz", [130, 500])
@pytest.mark.parametrize(
    "kind",
    [
        "flat",
        "missing",
        "hum at 50 Hz",
        "hum at 60 Hz in counts",
        "hum and hiss",
        "white noise",
        "random walk",
        "rail to rail",
        "sine",
    ],
)
def test_no_heartbeat_gives_no_beats_and_no_figures(kind, rate_hz):
    assert_nothing(shiftbeat.analyze_signal(_heartless(kind, rate_hz), rate_hz, age=40, rest_hr=60))


@pytest.mark.parametrize(("seed", "duration_s"), [(6, 300), (9, 200), (12, 200)])
def test_the_rhythm_of_steps_is_not_taken_for_a_heart_rate(seed, duration_s):
    steps = simulated_noise.motion(np.random.default_rng(seed), duration_s * 250, 250)
    assert shiftbeat.analyze_signal(steps, 250).summary["mean_hr"] is None


def test_a_rate_too_slow_for_beats_is_unusable_and_says_so():
    result = shiftbeat.analyze_signal(simulated(20, 10)[0], 10)
    assert_nothing(result)
    assert "too slow" in result.summary["warnings"][0]


def test_hum_on_a_heartbeat_is_removed():
    samples, beats_s = simulated(rate_hz=500)
    result = shiftbeat.analyze_signal(
        samples + np.sin(2 * np.pi * 50 * np.arange(len(samples)) / 500), 500, denoised=True
    )
    assert_finds(result, beats_s)
    assert snr_db(result.denoised[500:-500], samples[500:-500]) > 18


@pytest.mark.parametrize(
    ("kind", "make", "size"), [("ma", simulated_noise.muscle, 0.15), ("em", simulated_noise.motion, 0.3)]
)
def test_a_burst_is_mapped_and_cleaned_and_the_rest_is_left_alone(kind, make, size):
    clean, _ = simulated(bpm=70)
    noisy, burst, after = clean.copy(), slice(20 * 250, 30 * 250), slice(36 * 250, None)
    noisy[burst] += size * make(np.random.default_rng(1), 2500, 250)
    result = shiftbeat.analyze_signal(noisy, 250, denoised=True)
    assert result.quality[kind][21:29].mean() > 0.7 > 0.1 > result.quality[kind][35:].max()
    tall = np.ptp((noisy - clean).reshape(-1, 250), axis=1) > 0.8 * np.ptp(clean)
    assert set(result.quality["grade"][tall]) == {"B"}
    assert result.quality["score"][21:29].max() < result.quality["score"][35:].min()
    assert snr_db(result.denoised[burst], clean[burst]) > snr_db(noisy[burst], clean[burst]) + 6
    assert snr_db(result.denoised[after], clean[after]) > 22


def test_chunks_leave_no_seams(monkeypatch):
    samples, beats_s = simulated(300, 130.62, 170)
    whole = shiftbeat.analyze_signal(samples, 130.62, denoised=True)
    monkeypatch.setattr(scan, "CHUNK_S", 32)
    shares = []
    chunked = shiftbeat.analyze_signal(samples, 130.62, denoised=True, progress=shares.append)
    assert count_beats(chunked.beats["time_s"], beats_s, 300).f1 == 100
    assert list(chunked.quality["grade"]) == list(whole.quality["grade"])
    assert snr_db(chunked.denoised, whole.denoised) > 28
    assert shares == sorted(shares)
    assert (len(shares), shares[-1], shares) == (11, 1, sorted(shares))  # the last is the classifiers' pass


def test_the_input_is_not_changed():
    samples, _ = simulated(10)
    samples[100:400] = np.nan
    before = samples.copy()
    shiftbeat.analyze_signal(samples, 250, denoised=True)
    assert np.array_equal(samples, before, equal_nan=True)


@pytest.mark.parametrize(
    ("samples", "rate_hz", "cause"),
    [
        ([], 250, "no samples"),
        (np.zeros((2, 900)), 250, "one lead"),
        (["a"], 250, "not numbers"),
        ([1, 2], 0, "sampling rate"),
    ],
)
def test_bad_arguments_name_their_cause(samples, rate_hz, cause):
    with pytest.raises(shiftbeat.InputError, match=cause):
        shiftbeat.analyze_signal(samples, rate_hz)
