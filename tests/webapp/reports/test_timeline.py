"""Night shifts, time zones, clock changes and wrong clocks."""

from datetime import date, time

import pytest

from tests.webapp.shifts import mark, record, report_of, worker
from webapp.workforce.models import Session, Site


@pytest.fixture
def night(staff):
    def make(day, zone="Europe/Lisbon", **facts):
        site = Site.objects.create(name="Plant", time_zone=zone)
        site.staff.add(staff.user)
        hours = {"start_time": time(22), "end_time": time(6)}
        return Session.objects.create(subject=worker(site=site), date=day, **hours | facts)

    return make


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 2), 8), (date(2026, 3, 28), 7), (date(2026, 10, 24), 9)])
def test_a_night_shift_lasts_as_long_as_it_did(staff, night, day, hours):
    session = night(day)
    record(session, (30, 150), (60 * hours, 90), (30, 150), start=f"{day}T21:30:00")
    content = report_of(staff, session)["content"]
    assert (content["shift"]["duration_s"], content["shift"]["mean_hr"]) == (3600 * hours, pytest.approx(90, abs=0.01))
    assert (content["session"]["shift"], content["session"]["hours"][1][11:16], content["warnings"]) == (
        "night",
        "06:00",
        [],
    )
    assert len(content["chart"]["clock"]) == 1 + (hours != 8)


def test_a_clock_with_a_zone_and_one_without_meet_on_one_timeline(staff, night):
    session = night(date(2026, 7, 1), "America/New_York")
    record(session, (300, 80), start="2026-07-01T22:00:00")
    record(session, (240, 120), start="2026-07-02T06:00:00+00:00")  # 02:00 there
    content = report_of(staff, session)["content"]
    assert (content["basis"]["overlap_s"], content["basis"]["usable_fraction"]) == (3600, 1)
    assert content["shift"]["mean_hr"] == pytest.approx((5 * 80 + 3 * 120) / 8, abs=0.05)


def test_a_recording_that_begins_in_the_repeated_hour_follows_the_one_before(staff, night):
    session = night(date(2026, 10, 24))
    record(session, (270, 80), start="2026-10-24T22:00:00")
    record(session, (270, 80), start="2026-10-25T01:30:00")
    content = report_of(staff, session)["content"]
    assert (content["basis"]["overlap_s"], content["basis"]["usable_fraction"]) == (0, 1)
    assert "came twice" in content["warnings"][0]


def test_a_time_of_day_alone_falls_on_the_right_day(staff, night):
    session = night(date(2026, 3, 2))
    for start in ("22:00:00", "02:00:00"):
        record(session, (240, 80), start=start)
    assert report_of(staff, session)["content"]["basis"]["usable_fraction"] == 1


@pytest.mark.parametrize("start", ["2000-01-01T09:00:00", "2704-05-04T09:00:00", ""])
def test_a_wrong_clock_is_pointed_out_and_can_be_set(staff, session, start):
    session.refresh_from_db()
    recording = record(session, (30, 70), (30, 130), start=start)
    mark(staff, session, "Lifting", "14:30", "15:00")
    content = report_of(staff, session)["content"]
    assert (content["outcome"], "clock" in content["warnings"][0]) == ("none", True)
    url = f"/recordings/{recording.pk}/clock/"
    assert "miss the session" in staff.post(url, {"started_at": "2026-03-09T14:00"}, follow=True).text
    staff.post(url, {"started_at": "2026-03-02T14:00"})
    assert round(report_of(staff, session)["content"]["tasks"][0]["mean_hr"]) == 130
    staff.post(url, {"started_at": "2026-03-02T16:00", "move_segments": "on"})
    assert round(report_of(staff, session)["content"]["tasks"][0]["mean_hr"]) == 130


def test_correcting_the_zone_or_the_date_keeps_segments_at_their_time_of_day(staff, night):
    session = night(date(2026, 3, 2))
    record(session, (60, 70), (420, 130), start="2026-03-02T22:00:00")
    mark(staff, session, "Light", "22:00", "23:00")
    staff.patch(f"/api/v1/sites/{session.subject.site_id}/", {"time_zone": "Asia/Kolkata"})
    staff.patch(f"/api/v1/sessions/{session.pk}/", {"date": "2026-04-09"})
    task = report_of(staff, session)["content"]["tasks"][0]
    assert (task["name"], task["duration_s"], round(task["mean_hr"])) == ("Light", 3600, 70)


def test_a_new_segment_replaces_what_lay_under_it(staff, session):
    mark(staff, session, "Packing", "06:00", "10:00")
    mark(staff, session, "", "08:00", "08:15", "rest")
    mark(staff, session, "packing ", "09:30", "11:00")
    rows = staff.get(f"/api/v1/segments/?session={session.pk}").json()["results"]
    assert [(row["name"], row["start"][11:16]) for row in rows] == [
        *(("Packing", "06:00"), ("", "08:00"), ("Packing", "08:15"), ("Packing", "09:30"))
    ]
    backwards = {"kind": "task", "name": "A", "start": "2026-03-02T09:00", "end": "2026-03-02T08:00"}
    assert "must end after" in staff.post(f"/sessions/{session.pk}/timeline/", backwards).text


def test_entries_give_their_relative_forms(staff, db):
    session = Session.objects.create(subject=worker(mass_kg=80, vo2max=38.5), date=date(2026, 3, 2))
    record(session, (30, 70), (30, 125))
    url = f"/sessions/{session.pk}/entries/"
    staff.post(url, {"when": "2026-03-02T06:10", "core_c": 37})
    staff.post(url, {"when": "2026-03-02T06:45", "core_c": 38, "vo2_l_min": 1.4, "systolic": 140, "diastolic": 85})
    assert "both pressures" in staff.post(url, {"systolic": 120}).text
    assert "at least one" in staff.post(url, {}).text
    said = " ".join(f"{entry['value']} {entry['meaning']}" for entry in report_of(staff, session)["content"]["entries"])
    assert all(words in said for words in ("140/85 mmHg", "17.5 ml/kg/min", "40 % of the oxygen", "Strain index 4.5"))
