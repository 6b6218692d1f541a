import numpy as np
import pytest

from tests.support import csv_text, simulated


def window(client, recording, **query):
    return client.get(f"/api/v1/recordings/{recording.pk}/window/", query)


def test_a_short_window_gives_the_samples_and_their_beats(staff, recording):
    samples, beats_s = simulated()
    reply = window(staff, recording, start_s=10, end_s=20, channel=[0, 1]).json()
    assert [(trace["channel"], trace["kind"]) for trace in reply["traces"]] == [(0, "raw"), (0, "denoised"), (1, "raw")]
    raw = reply["traces"][0]
    assert (raw["start_s"], raw["step_s"]) == (10, 0.004)
    np.testing.assert_allclose(raw["values"], samples[2500:5001], atol=2e-4)
    shown = (beats_s >= 10) & (beats_s < 20)
    np.testing.assert_allclose(reply["beats"]["time_s"], beats_s[shown], atol=0.002)
    np.testing.assert_allclose(reply["beats"]["rr_ms"], 1000 * np.diff(beats_s, prepend=0)[shown], atol=2)


def test_a_long_window_keeps_its_peaks_in_few_points(staff, recording):
    values = window(staff, recording, points=200, channel=0).json()["traces"][0]["values"]
    assert len(values) <= 204
    assert max(values) == pytest.approx(simulated()[0].max(), abs=1e-3)


def test_a_gap_is_null_in_every_series(staff, upload):
    samples, _ = simulated()
    samples[5000:10_000] = np.nan
    reply = window(staff, upload({"a.csv": csv_text(samples).encode()}), start_s=28, end_s=32, channel=0).json()
    assert {value for trace in reply["traces"] for value in trace["values"]} == {None}
    assert set(reply["noise"]["grade_c"]) == {1}
    assert set(reply["heart_rate"]["bpm"]) == {None}
    assert reply["beats"]["time_s"] == []


@pytest.mark.parametrize(
    "query",
    [
        {"start_s": 70},
        {"start_s": 9, "end_s": 3},
        {"start_s": "nan"},
        {"end_s": "x"},
        {"channel": 2},
        {"points": 10**6},
    ],
)
def test_a_bad_window_is_refused(staff, recording, query):
    assert window(staff, recording, **query).status_code == 400


def test_there_is_no_window_before_an_analysis(staff, upload):
    assert window(staff, upload({"a.csv": b""})).status_code == 409
