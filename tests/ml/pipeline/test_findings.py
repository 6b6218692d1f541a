"""Beat classes and rhythm episodes, from the samples to the summary."""

from dataclasses import replace

import numpy as np
import pytest

import shiftbeat
from ml.datasets import public
from ml.models.beats_and_rhythm import proposals
from ml.pipeline.classifier_summary import withhold
from ml.pipeline.summary import measure_heart
from ml.signal import spans
from ml.signal.scoring import match
from ml.simulation import simulated_noise
from tests.arrhythmia import EVENTFUL, RATE_HZ, simulated_rhythms
from tests.support import public_data, simulated


def seconds_of(result, rhythm):
    table = result.episodes
    return np.column_stack([table["start_s"], table["end_s"]])[table["rhythm"] == rhythm]


@pytest.fixture(scope="module")
def eventful():
    made = simulated_rhythms(EVENTFUL)
    return made, shiftbeat.analyze_signal(made.samples, RATE_HZ)


def test_episodes_lie_where_they_were_made_and_none_is_confirmed(eventful, tmp_path):
    _, result = eventful
    np.testing.assert_allclose(seconds_of(result, "AFIB"), [[70, 130]], atol=6)
    np.testing.assert_allclose(seconds_of(result, "VTVF"), [[160, 175]], atol=3)
    assert not result.episodes["confirmed"].any()
    assert "ventricular tachycardia or fibrillation" in result.summary["prompts"][0]
    assert all(prompt.startswith("Unconfirmed") for prompt in result.summary["prompts"])
    result.save(tmp_path)
    assert ",VTVF," in (tmp_path / "episodes.csv").read_text()
    assert ",V," in (tmp_path / "beats.csv").read_text()


def test_no_interval_of_an_ectopic_beat_or_an_episode_is_normal(eventful):
    made, result = eventful
    intervals = result._findings.intervals
    barred_s = np.array(made.beats_s)[np.array(made.labels) != "N"]
    starts_s, ends_s = intervals.beats_s[:-1][intervals.normal], intervals.beats_s[1:][intervals.normal]
    assert len(starts_s) > 60
    assert min(spans.nearest(barred_s, edges_s)[1].min() for edges_s in (starts_s, ends_s)) > 0.1
    assert not spans.overlapping(starts_s, ends_s, np.array([[76, 124], [161, 174]])).any()


@pytest.mark.parametrize(("gain", "rate_hz"), [(1, 250), (-1e-6, 125)])
def test_early_beats_get_their_class_whatever_the_unit_polarity_and_rate(gain, rate_hz):
    made = simulated_rhythms([("mixed-beats", 30)] * 5, seed=5)
    beats = shiftbeat.analyze_signal(gain * made.samples[:: RATE_HZ // rate_hz], rate_hz).beats
    i, j = match(beats["time_s"], made.beats_s)
    said, true = beats["label"][i], np.array(made.labels)[j]
    for letter in "NSV":
        assert (true == letter).sum() >= 4
        assert (said[true == letter] == letter).mean() > 0.8


def test_hrv_is_withheld_during_fibrillation_with_that_reason_and_the_rate_is_kept():
    summary = shiftbeat.analyze_signal(simulated_rhythms([("af", 320)]).samples, RATE_HZ).summary
    assert summary["hrv"]["rmssd_ms"] is None
    assert "suspected atrial fibrillation" in summary["withheld"]["rmssd_ms"]
    assert summary["mean_hr"]
    assert summary["ectopic_per_hour"]["S"] == 0


@pytest.mark.parametrize(("bpm", "noise"), [(55, None), (175, None), (110, "muscle"), (110, "motion")])
def test_a_sinus_rhythm_has_no_episode_however_fast_or_noisy(bpm, noise):
    samples, _ = simulated(120, bpm=bpm)
    if noise:
        burst = getattr(simulated_noise, noise)(np.random.default_rng(1), 60 * 250, 250)
        samples[30 * 250 : 90 * 250] += 3 * samples.std() * burst
    result = shiftbeat.analyze_signal(samples, 250)
    assert result.summary["rhythms"] == []
    assert np.isin(result.beats["label"], list("SVF")).sum() <= (3 if noise else 0)


def test_with_no_usable_signal_nothing_found_is_withheld_and_not_given_as_zero():
    summary = shiftbeat.analyze_signal(np.zeros(60 * 250), 250).summary
    for name in ("beat_classes", "ectopic_per_hour", "rhythms"):
        assert (summary[name], summary["withheld"][name]) == (None, "None of the signal is usable.")


def test_a_short_recording_has_its_counts_and_a_reason_for_no_hourly_rate():
    summary = shiftbeat.analyze_signal(simulated(60)[0], 250).summary
    assert (summary["beat_classes"]["V"], summary["rhythms"], summary["ectopic_per_hour"]) == (0, [], None)
    assert "five usable minutes" in summary["withheld"]["ectopic_per_hour"]
    assert not {"beat_classes", "rhythms"} & set(summary["withheld"])


def test_fibrillation_in_signal_that_is_all_unusable_is_still_reported():
    findings = shiftbeat.analyze_signal(simulated_rhythms([("vf", 60)]).samples, RATE_HZ)._findings
    summary = withhold(measure_heart(replace(findings, unusable_s=np.array([[0.0, 60.0]]))))
    assert summary["usable_fraction"] == 0
    assert [rhythm["rhythm"] for rhythm in summary["rhythms"]] == ["VTVF"]


def test_a_beat_on_a_seam_between_chunks_is_classed_once(monkeypatch, eventful):
    made, whole = eventful
    monkeypatch.setattr(proposals, "_CHUNK_S", 45)
    parts = shiftbeat.analyze_signal(made.samples, RATE_HZ)
    assert (parts.beats["label"] == whole.beats["label"]).mean() > 0.97


def test_real_ventricular_fibrillation_and_real_early_beats_of_validation_patients_are_found():
    public_data("vfdb")
    leads, rate_hz = public.read_leads("vfdb", "424")
    start_s, end_s = public.read_marks("vfdb", "424").rhythms("VFIB")[0]
    result = shiftbeat.analyze_signal(leads[0, round((start_s - 120) * rate_hz) : round(end_s * rate_hz)], rate_hz)
    assert spans.length(spans.common(seconds_of(result, "VTVF"), np.array([[120, 999]]))) > 0.9 * (end_s - start_s)

    leads, rate_hz = public.read_leads("mitdb", "118")
    marks, beats = public.read_marks("mitdb", "118"), shiftbeat.analyze_signal(leads[0, :216_000], rate_hz).beats
    for letter, symbol in ("SA", "VV"):
        true_s = marks.times_s[(np.array(marks.symbols) == symbol) & (marks.times_s < 600)]
        found_s = beats["time_s"][beats["label"] == letter]
        assert len(match(found_s, true_s)[0]) >= 0.75 * max(len(true_s), len(found_s)) > 0
