import numpy as np
import pytest

from ml.domain.errors import InputError
from ml.occupational.load import Person, measure_load
from ml.physiology.heart_rate import heart_rate_series
from ml.physiology.hrv import measure_hrv
from ml.physiology.intervals import build_intervals
from ml.simulation.simulated_ecg import beat_times


def intervals(beats_s, unusable=(), noisy=()):
    unusable_s, not_clean_s = (
        np.array(spans_s, dtype=float).reshape(-1, 2) for spans_s in (unusable, sorted([*unusable, *noisy]))
    )
    return build_intervals(np.asarray(beats_s), *np.ones((2, len(beats_s)), dtype=bool), unusable_s, not_clean_s)


def test_load_matches_the_published_example():
    load = measure_load(100, Person(age=50, rest_hr=60))
    assert load.values == pytest.approx(
        {"pct_hrr": 35.4, "pct_hrmax": 57.8, "pct_cvl": 70.6, "pct_cvs": 66.7}, abs=0.05
    )
    assert load.withheld == {}


def test_a_measured_maximum_replaces_the_estimate():
    assert measure_load(100, Person(50, 60, 160)).values["pct_hrr"] == 40


@pytest.mark.parametrize(
    ("person", "given"),
    [
        (Person(), set()),
        (Person(age=50), {"pct_hrmax"}),
        (Person(rest_hr=60), {"pct_cvs"}),
        (Person(None, 60, 180), {"pct_hrr", "pct_hrmax", "pct_cvs"}),
    ],
)
def test_a_load_figure_is_withheld_with_a_reason_when_its_input_is_missing(person, given):
    load = measure_load(100, person)
    assert {name for name, value in load.values.items() if value is not None} == given
    assert set(load.withheld) == set(load.values) - given


@pytest.mark.parametrize("facts", [{"age": 0}, {"age": float("nan")}, {"rest_hr": 600}, {"rest_hr": 100, "max_hr": 90}])
def test_an_impossible_person_is_refused(facts):
    with pytest.raises(InputError, match="must be"):
        Person(**facts)


def test_the_heart_rate_is_a_mean_over_time_and_not_over_beats():
    beats_s = np.concatenate([np.arange(0, 4, 1.0), np.arange(4, 8.1, 0.5)])
    times_s, bpm = heart_rate_series(intervals(beats_s), 8)
    assert (list(times_s), list(bpm)) == ([4], [90])


def test_windows_are_empty_where_the_signal_is_unusable():
    times_s, bpm = heart_rate_series(intervals(np.arange(0, 60.1, 0.75), unusable=[(20, 40)]), 60)
    assert list(times_s) == list(range(4, 57, 2))
    assert list(times_s[np.isnan(bpm)]) == list(range(20, 41, 2))
    assert bpm[~np.isnan(bpm)] == pytest.approx(80)


def test_time_domain_hrv_follows_its_definitions():
    beats_s = beat_times(np.random.default_rng(0), 300, 60)
    rr_ms = np.diff(beats_s) * 1000
    values = measure_hrv(intervals(beats_s)).values
    assert values["sdnn_ms"] == pytest.approx(np.std(rr_ms, ddof=1))
    assert values["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(rr_ms) ** 2)))
    assert values["pnn50_pct"] == pytest.approx(100 * np.sum(np.abs(np.diff(rr_ms)) > 50) / len(rr_ms))
    assert values["sd1_ms"] ** 2 + values["sd2_ms"] ** 2 == pytest.approx(2 * values["sdnn_ms"] ** 2, rel=0.01)


def test_band_powers_are_those_of_the_waves_put_in():
    beats_s = [0.0]
    while (now_s := beats_s[-1]) < 600:
        beats_s.append(now_s + 0.8 + 0.03 * np.sin(2 * np.pi * 0.1 * now_s) + 0.02 * np.sin(2 * np.pi * 0.25 * now_s))
    values = measure_hrv(intervals(beats_s)).values
    assert (values["lf_ms2"], values["hf_ms2"]) == pytest.approx((30**2 / 2, 20**2 / 2), rel=0.03)


def test_no_difference_is_taken_across_a_hole():
    beats_s = np.concatenate([np.arange(0, 100, 1.0), np.arange(110, 200, 0.92)])
    assert measure_hrv(intervals(beats_s, unusable=[(99.5, 109.5)])).values["rmssd_ms"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("fault", ["premature", "missed", "false"])
def test_one_odd_beat_does_not_move_hrv(fault):
    beats_s = beat_times(np.random.default_rng(0), 120, 70, variability=0.015)
    odd_s = {
        "premature": beats_s - 0.2 * (np.arange(len(beats_s)) == 50),
        "missed": np.delete(beats_s, 50),
        "false": np.insert(beats_s, 50, beats_s[50] - 0.4),
    }[fault]
    expected = measure_hrv(intervals(beats_s)).values["rmssd_ms"]
    assert measure_hrv(intervals(odd_s)).values["rmssd_ms"] == pytest.approx(expected, rel=0.03)


def test_each_measure_is_withheld_on_its_own_and_grade_b_counts_for_none():
    hrv = measure_hrv(intervals(beat_times(np.random.default_rng(0), 300, 70), noisy=[(30, 300)]))
    assert {name for name, value in hrv.values.items() if value is not None} == {"rmssd_ms", "sd1_ms"}
    assert "Needs 50 s" in hrv.withheld["sdnn_ms"]
