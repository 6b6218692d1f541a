"""Reviewing the rate of a pulse wave."""

import numpy as np
import pytest

from tests.webapp.desk import Desk


def counted(desk, start_s, end_s):
    pulse = desk.get("window/", start_s=0, end_s=240, channel=0)["pulse"]
    return np.array(pulse["bpm"][start_s:end_s], dtype=float)


def test_the_spectrogram_shows_the_pulse_and_as_recorded_the_steps(desk):
    picture = desk.get("window/", start_s=10, end_s=30, channel=0)["pulse"]["spectrogram"]
    column = round((20 - picture["start_s"]) / picture["step_s"])
    raw, cleaned = (np.array(picture[name])[:, column] for name in ("raw", "cleaned"))
    pulse, steps = (round((bpm - picture["first_bpm"]) / picture["step_bpm"]) for bpm in (88, 105))
    assert raw[steps] > 2 * raw[pulse]
    assert cleaned[pulse] > 2 * cleaned[steps]


def test_the_queue_offers_what_is_withheld_until_it_is_settled(desk):
    offered = {stretch["start_s"] for stretch in desk.get("queue/")["stretches"]}
    assert 120 in offered
    assert not offered & {0, 30, 210}
    desk.do("accept", start_s=60, end_s=210)
    assert desk.get("queue/")["count"] == 0
    assert np.isnan(counted(desk, 115, 145)).all()


def test_a_drawn_rate_counts_and_can_be_cut_rejected_and_undone(desk):
    before = desk.summary
    desk.do("add_mark", kind="track", times_s=[110, 150], bpm=[60, 100], snap=False)
    desk.do("add_mark", kind="track", times_s=[120, 130], bpm=[200, 200], snap=False)
    assert counted(desk, 118, 132).tolist() == [68.5, 69.5, *[200] * 10, 80.5, 81.5]
    assert desk.summary["usable_fraction"] > before["usable_fraction"] + 0.12
    desk.do("add_mark", kind="noise", start_s=120, end_s=130, grade="C")
    assert np.isnan(counted(desk, 120, 130)).all()
    desk.do("add_mark", kind="track", times_s=[120, 130], bpm=[90, 90], snap=False)
    assert counted(desk, 120, 130).tolist() == [90] * 10
    for _ in range(4):
        desk.do("undo")
    assert desk.summary == before


def test_a_rough_stroke_settles_on_the_pulse(desk):
    desk.do("add_mark", kind="track", times_s=[4, 30], bpm=[87, 98])
    assert counted(desk, 12, 20).mean() == pytest.approx(desk.wrist.window_bpm(np.array([16]))[0], abs=1)


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        ({"times_s": [10, 5], "bpm": [80, 80]}, "rising order"),
        ({"times_s": [5, 10], "bpm": [80]}, "a rate for each"),
        ({"times_s": [5, 10], "bpm": [80, 400]}, "between 35 and 220"),
        ({"times_s": [230, 250], "bpm": [80, 80]}, "outside the recording"),
        ({"times_s": [5, 10]}, "needs this"),
        ({"action": "add_beat", "time_s": 5, "snap": False}, "no beats"),
    ],
)
def test_it_refuses(desk, edit, reason):
    response = desk.send(**{"action": "add_mark", "kind": "track"} | edit)
    assert (response.status_code, reason in response.text) == (400, True)


def test_an_ecg_has_no_track_to_draw(recording, expert):
    assert Desk(expert, recording).send("add_mark", kind="track", times_s=[5, 10], bpm=[80, 80]).status_code == 400


def test_a_second_readers_other_rate_is_a_difference_to_settle(desk, login):
    second = Desk(login("expert", "second"), desk.recording)
    second.post("assign/", second_reader="second")
    second.look()
    second.do("add_mark", kind="track", times_s=[20, 30], bpm=[150, 150], snap=False)
    second.post("finish-second-reading/")
    desk.look()
    (difference,) = desk.get("comparison/")["differences"]
    assert (difference["kind"], difference["start_s"], difference["second"]) == ("track", 20, "150 bpm")
    desk.do("settle", difference=difference["key"], choice="second")
    assert counted(desk, 20, 30).tolist() == [150] * 10


def test_the_report_says_that_it_came_from_ppg(desk, staff, session):
    assert "PPG" in staff.get(f"/sessions/{session.pk}/report/").text
