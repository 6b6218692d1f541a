import re
import threading
import uuid

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from webapp.jobs import runner
from webapp.review import readings
from webapp.review.models import Correction, Label


def test_the_figures_and_tables_follow_each_correction(desk, staff):
    before = desk.summary
    desk.do("delete_beats", times_s=desk.times_s[10:50:2])
    assert desk.summary["mean_hr"] == pytest.approx(0.8 * before["mean_hr"], abs=0.3)
    for_staff = staff.get(f"/api/v1/recordings/{desk.recording.pk}/").json()["summary"]
    assert for_staff["load"]["pct_hrr"] == pytest.approx(17.6, abs=0.3)
    desk.do("add_mark", kind="noise", grade="C", start_s=5, end_s=35)
    assert (desk.summary["mean_hr"], desk.summary["usable_fraction"]) == pytest.approx((100, 0.5), abs=0.4)
    assert desk.summary["hrv"]["sdnn_ms"] is None
    assert len(staff.get(f"/api/v1/recordings/{desk.recording.pk}/tables/beats.csv/").text.splitlines()) == 81
    desk.do("undo")
    desk.do("undo")
    assert desk.summary == before


def test_an_added_beat_snaps_to_where_the_model_had_it(desk):
    time_s = desk.times_s[20]
    desk.do("delete_beats", times_s=[time_s])
    desk.do("add_beat", time_s=time_s + 0.12)
    assert (desk.times_s[20], desk.beats["edited"][20]) == (pytest.approx(time_s, abs=0.0002), True)


def test_an_edit_sent_twice_is_applied_once(desk):
    edit = {"key": str(uuid.uuid4()), "times_s": [desk.times_s[3]]}
    first, again = desk.send("delete_beats", **edit), desk.send("delete_beats", **edit)
    assert (first.status_code, again.status_code, first.json()) == (201, 200, again.json())
    assert Correction.objects.count() == 1


@pytest.mark.parametrize(
    ("edit", "status", "cause"),
    [
        ({"action": "add_beat", "time_s": 61}, 400, "outside the recording"),
        ({"action": "add_beat", "time_s": -1, "snap": False}, 400, "outside the recording"),
        ({"action": "add_beat", "time_s": "NaN"}, 400, "time_s"),
        ({"action": "add_beat", "time_s": 0.45}, 409, "already"),
        ({"action": "add_beat"}, 400, "needs this"),
        ({"action": "move_beat", "time_s": 0.4, "to_s": 1.0}, 409, "too close"),
        ({"action": "delete_beats", "times_s": [0.7]}, 409, "no beat at 0.7"),
        ({"action": "delete_beats", "times_s": [0.4, 1e6]}, 400, "outside the recording"),
        ({"action": "delete_beats", "times_s": ["x"]}, 400, "numbers"),
        ({"action": "relabel_beats", "times_s": [0.4], "label": "NS"}, 400, "one of N, S"),
        ({"action": "accept", "start_s": 9, "end_s": 3}, 400, "must end"),
        ({"action": "accept", "start_s": 1, "end_s": 3, "revision": 99}, 400, "no revision 99"),
        ({"action": "accept", "start_s": 1, "end_s": 3, "revision": 0}, 409, "analysed again"),
        ({"action": "accept", "start_s": 1, "end_s": 3, "author": "another"}, 401, "made by another"),
        ({"action": "add_mark", "kind": "noise", "start_s": 1, "end_s": 3}, 400, "grade must be"),
        (
            {"action": "add_mark", "kind": "noise", "grade": "B", "label": "XY", "start_s": 1, "end_s": 3},
            400,
            "noise types",
        ),
        ({"action": "add_mark", "kind": "rhythm", "label": "X", "start_s": 1, "end_s": 3}, 400, "none of N, AFIB"),
        ({"action": "add_mark", "kind": "label", "label": "X", "start_s": 1, "end_s": 3}, 400, "no span label"),
        ({"action": "add_mark", "kind": "comment", "label": " ", "start_s": 1}, 400, "some text"),
        ({"action": "remove_mark", "mark": "x"}, 409, "no longer there"),
        ({"action": "undo"}, 409, "nothing to undo"),
        ({"action": "revert", "target": 1}, 400, "no correction"),
        ({"action": "settle", "difference": "x", "choice": "first"}, 409, "no finished second reading"),
    ],
)
def test_a_bad_edit_is_refused_with_its_cause_and_changes_nothing(desk, edit, status, cause):
    before = desk.look()
    response = desk.send(**edit)
    assert (response.status_code, cause in response.text) == (status, True), response.text
    assert desk.look() == before


def test_health_staff_may_look_but_not_correct(desk_of):
    nurse = desk_of("nurse", "health")
    refusals = [nurse.send("accept", start_s=0, end_s=5), nurse.post("sign-off/", revision=1), nurse.post("reopen/")]
    assert [refusal.status_code for refusal in refusals] == [403] * 3
    assert not Correction.objects.exists()


def test_two_experts_never_overwrite_each_other_but_may_work_side_by_side(desk, desk_of):
    other, time_s = desk_of("second"), desk.times_s[5]
    desk.do("relabel_beats", times_s=[time_s], label="V")
    desk.do("delete_beats", times_s=[desk.times_s[20]])
    for stale in (
        other.send("relabel_beats", times_s=[time_s], label="S"),
        other.send("accept", start_s=0, end_s=5),
        other.send("relabel_beats", times_s=[other.times_s[20]], label="S"),
    ):
        assert (stale.status_code, "first changed this place" in stale.text) == (409, True)
    other.do("relabel_beats", times_s=[other.times_s[60]], label="S")
    other.do("relabel_beats", times_s=[time_s], label="S")
    assert "later correction" in desk.send("revert", target=2).text


def test_a_clients_own_unseen_edits_do_not_make_it_stale(desk):
    assert [desk.send("relabel_beats", times_s=[0.4], label=label, client="tab").status_code for label in "VS"] == [
        201,
        201,
    ]
    assert desk.send("relabel_beats", times_s=[0.4], label="F", client="other tab").status_code == 409


@pytest.mark.django_db(transaction=True)
def test_edits_at_the_same_moment_are_put_in_one_order(desk_of):
    desks, codes = [desk_of(f"expert{i}") for i in range(4)], []
    together = threading.Barrier(len(desks))

    def edit(i, desk):
        together.wait()
        codes.append(desk.send("relabel_beats", times_s=[0.4], label="SVFQ"[i]).status_code)
        codes.append(desk.send("delete_beats", times_s=[desk.times_s[10 * i + 10]]).status_code)
        connection.close()

    threads = [threading.Thread(target=edit, args=pair) for pair in enumerate(desks)]
    for step in ("start", "join"):
        for thread in threads:
            getattr(thread, step)()
    assert sorted(codes) == [201] * 5 + [409] * 3
    assert sorted(Correction.objects.values_list("revision", flat=True)) == [2, 3, 4, 5, 6]


def test_undo_takes_back_ones_own_edits_only_and_survives_a_restart(desk, desk_of):
    other = desk_of("second")
    desk.do("relabel_beats", times_s=[desk.times_s[1]], label="V")
    other.do("relabel_beats", times_s=[desk.times_s[9]], label="S")
    desk.do("undo")
    assert "".join(desk.beats["label"][:10]) == "NNNNNNNNNS"
    readings._latest.clear()
    assert [desk.get()["reading"][name] for name in ("can_undo", "can_redo")] == [False, True]
    desk.do("redo")
    desk.do("revert", target=3)
    assert "".join(desk.beats["label"][:10]) == "NVNNNNNNNN"
    assert not other.get()["reading"]["can_undo"]
    history = [(result["author"], result["description"]) for result in desk.get("corrections/")["results"]]
    assert history[:2] == [("first", "Reverted: Labelled a beat S"), ("first", "Redid: Labelled a beat V")]
    assert history[3] == ("second", "Labelled a beat S")


def test_a_deleted_label_stays_where_it_was_given(desk, login):
    admin = login("admin")
    label = admin.post("/api/v1/labels/", {"name": "Lifting", "scope": "span"}).data
    desk.do("add_mark", kind="label", label="Lifting", start_s=1, end_s=3)
    admin.delete(f"/api/v1/labels/{label['id']}/")
    desk.do("change_mark", mark=desk.marks[0]["id"], end_s=4)
    assert [(mark["label"], mark["end_s"], mark["author"]) for mark in desk.marks] == [("Lifting", 4, "first")]
    assert not Label.objects.filter(name="Lifting").exists()


def test_corrections_and_reviewed_spans_outlive_an_analysis_of_another_lead(desk, staff):
    desk.do("relabel_beats", times_s=[desk.times_s[50]], label="V")
    desk.do("accept", start_s=0, end_s=20)
    before, url = desk.beats, f"/api/v1/recordings/{desk.recording.pk}/analyse/"
    assert "misplace" in staff.post(url, {"rate_hz": 200}).text
    runner.run(staff.post(url, {"channel": "private-label"}).data["job"]["id"])
    assert desk.send("accept", start_s=30, end_s=35).status_code == 409
    desk.look()
    assert desk.beats["confidence"][:30] == before["confidence"][:30]
    assert desk.beats["confidence"][40:] != before["confidence"][40:]
    assert desk.beats["label"] == before["label"]


def test_the_queue_follows_corrections_within_and_across_recordings(desk, desk_of):
    assert desk.get("queue/") == {"count": 0, "stretches": [], "open_work": []}
    desk.do("delete_beats", times_s=[desk.times_s[20]])
    (stretch,) = desk.client.get("/api/v1/queue/").json()["stretches"]
    assert (stretch["recording"], stretch["start_s"], "may be missing" in stretch["reason"]) == (
        desk.recording.pk,
        10,
        True,
    )
    desk_of("second").post("assign/", assignee="second")
    assert desk.client.get("/api/v1/queue/").json()["count"] == 0
    assert desk.get("queue/")["count"] == 1
    desk.do("accept", start_s=10, end_s=15)
    assert desk.get("queue/")["count"] == 0


def test_paging_and_editing_fetch_their_recording_once(desk):
    """They load only some columns, and each other one that they touched would cost a query."""
    first_s, second_s = desk.times_s[3:5]
    desk.do("delete_beats", times_s=[first_s])
    with CaptureQueriesContext(connection) as queries:
        desk.do("delete_beats", times_s=[second_s])
        assert second_s not in desk.times_s
    assert not [query["sql"] for query in queries if re.search(r'^SELECT "\w+"."id", "\w+"."\w+" FROM', query["sql"])]
