"""An urgent finding: its alert, its outcome, the report that it leads, and the referral sheet."""

import io
import re
from datetime import date, timedelta
from xml.etree import ElementTree

import numpy as np
import pypdf
import pytest
from django.utils import timezone

from ml.domain.holter import REFERRAL_LABEL
from ml.simulation.simulated_ecg import draw_ecg
from tests.support import edf_bytes
from tests.webapp.desk import Desk
from tests.webapp.reports.test_report import issue, pages_of
from tests.webapp.shifts import mark, record, report_of, worker
from webapp.recordings import strips
from webapp.reports import alerts, summaries
from webapp.reports.models import Alert, Concern, Report
from webapp.workforce.models import Session, Site

PENDING = "A review of the rhythm is pending."


def shift(bpm=60, **found):
    session = Session.objects.create(subject=worker(rest_hr=50), date=date(2026, 3, 2))
    record(session, (20, bpm), **found)
    summaries.catch_up()
    return session


@pytest.fixture
def paused(db):
    """Over the limit, with a pause of 4 s at 06:05:00."""
    return shift(120, pauses=[(300, 304)])


def open_concerns():
    summaries.catch_up()
    return sorted(Alert.objects.filter(acknowledged_at=None).values_list("concern", flat=True))


def close(client, concern=Concern.PAUSE, **fields):
    alert = Alert.objects.get(concern=concern, acknowledged_at=None)
    fields = {"up_to": alert.pk, "only": 1} | fields
    return client.post(f"/subjects/{alert.subject_id}/acknowledge/", fields, follow=True).text


def test_it_is_closed_only_singly_and_with_an_outcome(staff, paused):
    assert open_concerns() == [Concern.PAUSE, Concern.OVER]
    everything = {"up_to": 2**31 - 1, "outcome": "artefact"}
    assert (
        "only with an outcome"
        in staff.post(f"/subjects/{paused.subject_id}/acknowledge/", everything, follow=True).text
    )
    for fields, refusal in (
        ({}, "only with an outcome"),
        ({"outcome": "ignored"}, "only with an outcome"),
        ({"outcome": "follow_up"}, "Give the date"),
        ({"outcome": "follow_up", "follow_up_on": "2020-01-01"}, "has passed"),
        ({"outcome": "referred", "seen": "of other words"}, "has changed"),
    ):
        assert refusal in close(staff, **fields)
    assert open_concerns() == [Concern.PAUSE]
    assert "Referred to a clinician" in close(staff, outcome="referred", note="Called her doctor.")
    assert open_concerns() == []


def test_a_follow_up_comes_back_on_its_date_once(staff, paused):
    close(staff, outcome="follow_up", follow_up_on=timezone.now().date() + timedelta(days=3), note="New ECG.")
    alerts.raise_follow_ups()
    assert open_concerns() == [Concern.OVER]
    Alert.objects.exclude(follow_up_on=None).update(follow_up_on=timezone.now().date() - timedelta(days=1))
    for _ in range(2):
        alerts.raise_follow_ups()
    mark(staff, paused, "Lifting", "06:00", "06:20")
    assert open_concerns() == [Concern.FOLLOW_UP, Concern.OVER]
    assert re.search("Follow-up due.*pause of 4.0 s.*New ECG", staff.get("/").text)


@pytest.mark.parametrize(("outcome", "is_news"), [("artefact", True), ("referred", False)])
def test_a_closed_alert_returns_only_with_new_evidence(staff, expert, paused, outcome, is_news):
    close(staff, outcome=outcome)
    desk = Desk(expert, paused.recordings.get())
    desk.do("accept", start_s=0, end_s=10)
    assert Concern.PAUSE not in open_concerns()
    desk.do("judge_finding", finding="pause", start_s=300, verdict="confirm")
    assert (Concern.PAUSE in open_concerns()) == is_news
    desk.do("delete_beats", start_s=600.1, end_s=603.4)
    assert Concern.PAUSE in open_concerns()


def test_it_shows_wherever_the_recording_is_listed_until_an_expert_rejects_it(staff, expert, paused):
    recording = paused.recordings.get()
    pages = [(expert, "/review/"), (expert, "/recordings/"), (expert, f"/recordings/{recording.pk}/")]
    pages += [(staff, f"/sessions/{paused.pk}/{tab}") for tab in ("", "timeline/", "rhythm/", "report/")]
    pages += [(staff, f"/subjects/{paused.subject_id}/"), (staff, "/")]

    def showing():
        summaries.catch_up()
        return [bool(re.search("Urgent</b>.*pause of 4.0 s", client.get(path).text)) for client, path in pages]

    assert all(showing())
    Desk(expert, recording).do("judge_finding", finding="pause", start_s=300, verdict="artefact")
    assert not any(showing())


def test_an_experts_referral_reaches_the_nurse_with_its_comment(staff, expert, db):
    desk = Desk(expert, shift().recordings.get())
    desk.do("add_mark", kind="tag", label=REFERRAL_LABEL)
    desk.do("add_mark", kind="comment", start_s=50, label="<refer> today")
    assert open_concerns() == [Concern.REFERRAL]
    assert "&lt;refer&gt; today" in staff.get("/").text
    close(staff, Concern.REFERRAL, outcome="referred")
    desk.do("add_mark", kind="comment", start_s=90, label="and stop him driving")
    assert open_concerns() == [Concern.REFERRAL]


def test_issuing_over_it_needs_a_reason_which_the_pdf_gives(staff, paused):
    mark(staff, paused, "Lifting", "06:00", "06:10")
    assert "An urgent finding is open" in issue(staff, paused, reason="  ").text
    assert report_of(staff, paused)["state"] == "draft"
    issue(staff, paused, reason="#He leaves *today*.")
    close(staff, outcome="referred")
    text = " ".join(pages_of(staff, paused)[0].extract_text().split())
    order = [PENDING, "#He leaves *today*.", "pause of 4.0 s. At 06:05:00 (Lifting)", "4000", "This shift was over"]
    assert sorted(order, key=text.index) == order
    assert "No expert has reviewed the ECG" in text
    assert PENDING in staff.get(f"/sessions/{paused.pk}/report.csv").text


def test_called_an_artefact_it_is_still_told_but_no_longer_leads(staff, paused):
    close(staff, outcome="artefact")
    issue(staff, paused)
    text = " ".join(pages_of(staff, paused)[0].extract_text().split())
    assert text.index("This shift was over") < text.index("Judged to be an artefact")
    assert (PENDING in text, report_of(staff, paused)["state"]) == (False, "issued")


def test_an_issued_report_that_is_silent_on_it_is_superseded_and_still_opens(staff, paused):
    issue(staff, paused, reason="None.")
    report = Report.objects.get()
    del report.content["rhythm"]
    report.save()
    Session.objects.update(is_summarised=False)
    assert Concern.SUPERSEDED in open_concerns()
    assert "This shift was over" in pages_of(staff, paused, version=1)[0].extract_text()
    assert staff.get(report.get_absolute_url()).status_code == 200


def test_a_sites_limits_decide_what_is_a_pause_and_what_is_urgent(login, paused):
    admin, site = login("admin"), Site.objects.create(name="Depot")
    paused.subject.site = site
    paused.subject.save()
    path = f"/api/v1/sites/{site.pk}/"
    for wrong in ({"pause_s": "NaN"}, {"pause_s": 4, "long_pause_s": 3}, {"slow_bpm": 5}):
        assert admin.patch(path, wrong).status_code == 400
    assert admin.patch(path, {"long_pause_s": 4.5}).status_code == 200
    assert Concern.PAUSE not in open_concerns()
    admin.patch(path, {"pause_s": 4.2})
    assert (
        admin.get(f"/api/v1/reports/{paused.pk}/rhythm/").json()["recordings"][0]["holter"]["events"]["pause"]["count"]
        == 0
    )


@pytest.mark.parametrize(
    ("found", "cause", "concern"),
    [
        ({"episodes": np.array([[0, 240, 0, 0.9]])}, "unconfirmed atrial fibrillation for 20 %", Concern.ATRIAL),
        ({"labels": np.uint8([0, 0, 0, 2] * 300 + [0]), "episodes": np.empty((0, 4))}, "25 % of the", Concern.ECTOPY),
        ({"pauses": [(s, s + 3) for s in range(30, 1200, 30)]}, "pauses take 10 %", Concern.PAUSE),
    ],
)
def test_the_verdict_says_when_the_rhythm_makes_heart_rate_a_poor_measure(staff, found, cause, concern):
    content = report_of(staff, shift(**found))["content"]
    assert (content["outcome"], open_concerns()) == ("none", [concern])
    assert f"heart rate a poor measure of load ({cause}" in content["sentence"]


def test_each_event_is_set_against_its_task(staff, db):
    session = shift(pauses=[(100, 103), (400, 403), (700, 703)])
    mark(staff, session, "=Lifting", "06:00", "06:05")
    mark(staff, session, "", "06:05", "06:10", "rest")
    events = staff.get(f"/api/v1/reports/{session.pk}/rhythm/").json()["events"]
    assert [(event["at"][11:19], event["task"]) for event in events] == [
        ("06:01:40", "=Lifting"),
        ("06:06:40", "Rest"),
        ("06:11:40", ""),
    ]
    assert "2026-03-02 06:01:40,'=Lifting,Pause,3.0" in staff.get(f"/sessions/{session.pk}/rhythm.csv").text


def test_a_strip_is_true_to_scale_in_any_unit():
    pulse = [0] * 100 + [1.5] * 50 + [0] * 570
    lead = {"name": "<II>\x00", "rate_hz": 100, "is_mv": True, "values": pulse}
    tall, unknown = lead | {"values": [3 * value for value in pulse]}, lead | {"is_mv": False}
    text = strips.svg({"duration_s": 7.2, "leads": [lead, tall, unknown], "beats": [], "unusable_s": []})
    root = ElementTree.fromstring(text)
    assert (root.get("width"), root.get("viewBox").split()[2]) == ("190mm", "190")
    paths = [np.array(re.findall(r"([\d.]+),([\d.]+)", path.get("d")), float) for path in root.findall("*[@class]")]
    assert [np.ptp(points[:, 1]) for points in paths[:2]] == [15, 22.5]
    assert paths[0][200, 0] - paths[0][100, 0] == 25
    assert re.findall("&lt;II&gt;, ([^<]*)", text) == ["10 mm/mV", "5 mm/mV", "not calibrated"]


def test_the_referral_sheet_prints_a_second_as_25_mm_and_a_millivolt_as_10(staff, session, upload):
    beats_s = np.delete(np.arange(0.5, 60, 0.8), [30, 31, 32, 33])
    samples = draw_ecg(beats_s, 60, 250) + np.random.default_rng(0).normal(0, 0.004, 15_000)
    upload({"shift.edf": edf_bytes({"II": samples})})
    key = re.search(r'name="strip" value="([^"]*pause[^"]*)"', staff.get(f"/sessions/{session.pk}/rhythm/").text)[1]
    path = f"/sessions/{session.pk}/referral.pdf"
    (page,) = pypdf.PdfReader(io.BytesIO(staff.get(path, {"chosen": "", "strip": key}).content)).pages
    moves = []

    def note(operator, operands, matrix, _):
        if operator in (b"m", b"l"):
            moves.append((operator, 25.4 / 72 * (np.array([*map(float, operands), 1]) @ np.reshape(matrix, (3, 2)))))

    page.extract_text(visitor_operand_before=note)
    starts = [i for i, (operator, _) in enumerate(moves) if operator == b"m"]
    trace_mm = np.array([point for _, point in moves[max(zip(np.diff(starts), starts, strict=False))[1] :][:1800]])
    peaks_mm = trace_mm[np.abs(trace_mm[:, 1] - np.median(trace_mm[:, 1])) > 0.6 * np.ptp(trace_mm[:, 1]), 0]
    assert np.ptp(trace_mm[:, 0]) == pytest.approx(180, abs=0.2)
    assert np.diff(peaks_mm).max() == pytest.approx(4 * 25, abs=1)
    assert np.ptp(trace_mm[:, 1]) == pytest.approx(10 * np.ptp(samples), rel=0.04)
    assert "Choose again" in staff.get(path, {"chosen": "", "strip": "gone"}, follow=True).text
