"""Floors on public records that no weight learned from. benchmarks/ measures the whole sets."""

import numpy as np
import pytest

import shiftbeat
from ml.datasets import public
from ml.signal.scoring import Counts, count_beats, snr_db
from tests.support import public_data


def test_record_100_agrees_with_its_reference_marks():
    result = shiftbeat.analyze(public_data("devices") / "wfdb/100.hea", age=69, rest_hr=60)
    marks = public.read_marks("mitdb", "100")
    assert count_beats(result.beats["time_s"], marks.beats_s, 1805.6).f1 > 99.95
    assert result.summary["mean_hr"] == pytest.approx(60 / np.diff(marks.beats_s).mean(), abs=0.1)

    # Its 34 ectopic beats would more than double RMSSD if they were let in.
    normal = np.array([symbol == "N" for symbol in marks.symbols if symbol in public.BEAT_SYMBOLS])
    changes_ms = 1000 * np.diff(marks.beats_s, 2)[normal[:-2] & normal[1:-1] & normal[2:]]
    assert result.summary["hrv"]["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(changes_ms**2)), rel=0.05)


def test_beats_and_shape_survive_noise_at_0_db():
    counts, ratios = [], []
    for record in public.DS2[::3]:
        result = shiftbeat.analyze(public_data("stress") / f"{record}_p0.hea", denoised=True)
        counts.append(count_beats(result.beats["time_s"], public.read_marks("stress", f"{record}_p0").beats_s, 300))
        ratios.append(snr_db(result.denoised, public.read_leads("stress", f"{record}_clean")[0][0]))
    assert Counts.pooled(counts).f1 > 99.3
    assert np.mean(ratios) > 10.5


@pytest.mark.parametrize("kind", ["ma", "em", "bw"])
def test_recorded_noise_alone_has_no_heart_rate(kind):
    public_data("nstdb")
    assert shiftbeat.analyze_signal(public.read_noise(kind, "test")[0], 360).summary["mean_hr"] is None


def test_a_device_that_was_not_worn_has_no_heart_rate():
    summary = shiftbeat.analyze(public_data("devices") / "bittium-faros/faros180.EDF").summary
    assert (summary["mean_hr"], summary["usable_fraction"], summary["n_beats"]) == (None, 0, 0)


def test_fibrillation_is_not_graded_as_noise():
    public_data("vfdb")
    leads, rate_hz = public.read_leads("vfdb", "422")
    start, end = np.minimum(public.read_marks("vfdb", "422").rhythms("VFIB", "VF")[0], leads.shape[1] / rate_hz).astype(
        int
    )
    grades = shiftbeat.analyze_signal(leads[0], rate_hz).quality["grade"][start:end]
    assert np.mean(grades != "C") > 0.8
