"""HRV keeps the sinus node's own variation, and says what it leaves out."""

import numpy as np
import pytest

from ml.datasets import public
from ml.physiology.findings import Findings
from ml.physiology.hrv import doubts
from ml.pipeline.device_series import analyse_intervals
from ml.pipeline.summary import measure_heart
from tests.support import public_data

BREATH_S = [0.74, 0.7, 0.72, 1.02, 1.08, 0.9]
"""Simulated: the heart speeds up while breathing in, and slows by two fifths at once on breathing out."""
LIVELY_S = np.tile(BREATH_S, 60) * np.random.default_rng(0).normal(1, 0.015, 360)


def rmssd_ms(rr_s):
    return 1000 * np.sqrt(np.mean(np.diff(rr_s) ** 2))


def heart(rr_s):
    beats_s = np.append(0, np.cumsum(rr_s))
    return measure_heart(Findings.predicted(analyse_intervals(np.column_stack([beats_s[:-1], beats_s[1:]]), 0)))


def test_a_marked_sinus_arrhythmia_in_an_rr_list_is_kept_whole():
    found = heart(LIVELY_S)
    assert found["hrv"]["rmssd_ms"] == pytest.approx(rmssd_ms(LIVELY_S), rel=0.01)
    assert (found["hrv_intervals"], found["warnings"]) == (
        {"total": 360, "noisy": 0, "ectopic": 0, "out_of_rhythm": 0},
        [],
    )


@pytest.mark.parametrize(("every", "is_warned"), [(120, False), (20, True)])
def test_premature_beats_among_it_are_left_out_and_counted(every, is_warned):
    rr_s, early = LIVELY_S.copy(), np.arange(7, 350, every)
    rr_s[early + 1] += 0.45 * rr_s[early]
    rr_s[early] *= 0.55
    found = heart(rr_s)
    assert found["hrv"]["rmssd_ms"] == pytest.approx(rmssd_ms(LIVELY_S), rel=0.1)
    counts = found["hrv_intervals"]
    assert counts["total"] - counts["ectopic"] - counts["out_of_rhythm"] <= len(rr_s) - len(early)
    assert any("may be biased" in warning for warning in found["warnings"]) == is_warned


def test_hrv_from_the_quiet_part_of_a_noisy_recording_says_so():
    (warning,) = doubts({"total": 1000, "noisy": 700, "ectopic": 0, "out_of_rhythm": 0})
    assert "700 of 1,000" in warning


def test_a_real_healthy_person_s_marked_beats_are_nearly_all_kept():
    public_data("nsrdb")
    counts = heart(np.diff(public.read_marks("nsrdb", "16539").beats_s))["hrv_intervals"]
    assert counts["ectopic"] + counts["out_of_rhythm"] < 0.02 * counts["total"]
