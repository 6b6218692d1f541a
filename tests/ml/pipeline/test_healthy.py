"""Healthy people in motion, and signal with no heart in it, raise no alarm. The benchmarks have the whole sets."""

import numpy as np
import pytest

import shiftbeat
from ml.datasets import healthy, public
from ml.signal.scoring import count_beats
from ml.simulation import simulated_devices
from tests.support import public_data, simulated


def n_ectopic(result):
    return np.isin(result.beats["label"], list("SVF")).sum()


def assert_no_alarm(result):
    assert result.episodes["rhythm"].tolist() == []
    assert [
        message for message in result.summary["warnings"] + result.summary["prompts"] if "clinician" in message
    ] == []


def first_lead(name, record, start_s=0, end_s=10_000):
    public_data(name)
    leads, rate_hz = public.read_leads(name, record)
    return shiftbeat.analyze_signal(leads[0, round(start_s * rate_hz) : round(end_s * rate_hz)], rate_hz)


def test_respiratory_sinus_arrhythmia_is_no_ectopy_and_stays_in_hrv():
    result, marks = first_lead("nsrdb", "16539", end_s=1800), public.read_marks("nsrdb", "16539")
    assert_no_alarm(result)
    assert n_ectopic(result) <= 5
    rr_s, is_normal = np.diff(marks.beats_s[marks.beats_s < 1800]), marks.beat_classes[marks.beats_s < 1800] == "N"
    is_nn = is_normal[:-1] & is_normal[1:] & (rr_s < 2)
    marked_ms = 1000 * np.sqrt(np.mean(np.diff(rr_s)[is_nn[:-1] & is_nn[1:]] ** 2))
    assert result.summary["hrv"]["rmssd_ms"] == pytest.approx(marked_ms, rel=0.05)


def test_a_sinus_tachycardia_is_no_episode():
    assert_no_alarm(first_lead("nsrdb", "16795"))


def test_a_loose_shirt_raises_no_alarm_even_without_its_accelerometer():
    public_data("shirts")
    assert_no_alarm(shiftbeat.analyze_signal(*public.read_shirt("001", "ECG_I")))


@pytest.mark.parametrize("lead", [7, 8], ids=["V2", "V3"])
@pytest.mark.parametrize("record", ["00094", "00303", "00360"])
def test_a_strap_s_clipped_beats_with_tall_t_waves_keep_their_heart_rate(record, lead):
    public_data("ptb-xl")
    result = shiftbeat.analyze_signal(healthy.strap_like(f"records100/00000/{record}_lr", lead), healthy.STRAP_RATE_HZ)
    assert "VTVF" not in result.episodes["rhythm"]
    assert result.summary["usable_fraction"] > 0.9
    assert result.summary["mean_hr"] > 60


def test_a_runner_at_175_bpm_keeps_the_heart_rate():
    result, marks_s = first_lead("exercise", "s4_run"), public.read_marks("exercise", "s4_run").beats_s
    assert_no_alarm(result)
    assert result.summary["usable_fraction"] > 0.8
    assert result.summary["mean_hr"] == pytest.approx(60 / np.diff(marks_s).mean(), abs=3)
    assert count_beats(result.beats["time_s"], marks_s, result.summary["duration_s"]).f1 > 90


def test_a_holter_s_opening_calibration_pulses_are_artefact():
    result = shiftbeat.analyze(public_data("devices") / "ishne/lifecard_30min.ecg")
    assert_no_alarm(result)
    assert set(result.quality["grade"][:5]) == {"C"}
    assert result.summary["usable_fraction"] > 0.7


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("artefact", [simulated_devices.calibration_pulses, simulated_devices.lead_off])
def test_simulated_pulses_and_a_loose_lead_are_unusable_and_swallow_nothing_after_them(artefact, seed):
    samples, _ = simulated(180, bpm=80)
    samples[60 * 250 : 120 * 250] = artefact(np.random.default_rng(seed), 60 * 250, 250)
    result = shiftbeat.analyze_signal(samples, 250)
    assert_no_alarm(result)
    assert (result.quality["grade"][62:118] == "C").mean() > 0.9
    assert "C" not in result.quality["grade"][126:]
    assert result.summary["mean_hr"] == pytest.approx(80, abs=1)


def test_recorded_noise_alone_has_no_episode():
    public_data("nstdb")
    noise = np.concatenate([lead for kind in ("em", "ma", "bw") for lead in public.read_noise(kind, "test")])
    assert_no_alarm(shiftbeat.analyze_signal(noise, public.NOISE_RATE_HZ))
