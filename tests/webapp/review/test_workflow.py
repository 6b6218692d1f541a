import pytest


def test_signing_off_locks_the_recording_until_it_is_reopened(desk, staff):
    assert desk.post("sign-off/", revision=desk.revision).json()["signed_off_by"] == "first"
    assert "signed this recording off" in desk.send("accept", start_s=0, end_s=5).text
    assert staff.post(f"/api/v1/recordings/{desk.recording.pk}/analyse/").status_code == 409
    assert desk.get()["reading"]["reviewed_s"] == 0
    assert desk.client.get("/api/v1/reviews/?signed_off=true").json()["count"] == 1
    assert desk.post("reopen/").json()["signed_off_by"] is None
    desk.do("accept", start_s=0, end_s=5)
    assert [result["description"] for result in desk.get("corrections/")["results"][1:]] == [
        "Reopened the recording",
        "Signed the recording off",
    ]


def test_no_one_signs_off_what_they_have_not_seen(desk, desk_of):
    desk_of("second").do("delete_beats", start_s=0, end_s=5)
    assert desk.post("sign-off/", revision=desk.revision).status_code == 409


def test_staff_assign_anyone_and_an_expert_only_themselves(desk, desk_of):
    other, nurse = desk_of("second"), desk_of("nurse", "health")
    assert desk.post("assign/", assignee="second").status_code == 403
    assert desk.post("assign/", assignee="first").status_code == 200
    assert other.post("assign/", assignee="second").status_code == 403
    assert nurse.post("assign/", assignee="nurse").status_code == 400
    assert nurse.post("assign/", second_reader="first").status_code == 409
    assert nurse.post("assign/", assignee="second").json()["assignee"] == "second"


def test_whoever_worked_on_the_first_reading_cannot_read_blind(desk):
    desk.do("accept", start_s=0, end_s=5)
    assert "cannot read it blind" in desk.post("assign/", second_reader="first").text


@pytest.fixture
def second(desk_of):
    reader = desk_of("second")
    reader.post("assign/", second_reader="second")
    reader.look()
    return reader


def test_the_second_reader_sees_nothing_of_the_first_reading_and_changes_nothing_in_it(desk, second):
    def seen():
        paths = [f"{second.url}{path}" for path in ("export/csv/", "queue/", "poincare/", "corrections/")]
        paths += [f"/api/v1/recordings/{second.recording.pk}/{path}" for path in ("", "window/", "tables/beats.csv/")]
        return (
            [second.client.get(path).text for path in paths],
            second.look()["beats"],
            second.marks,
            second.get()["reading"],
        )

    before = seen()
    desk.do("delete_beats", start_s=10, end_s=13)
    desk.do("add_mark", kind="comment", label="Look here", start_s=11)
    assert seen() == before
    assert second.client.get(f"{second.url}comparison/").status_code == 409
    assert second.send("revert", target=desk.revision).status_code == 400
    first_reading = desk.summary
    second.do("delete_beats", start_s=10, end_s=20)
    assert desk.summary == first_reading != second.summary
    assert "has not finished" in desk.post("sign-off/", revision=second.revision).text


def test_settling_each_difference_for_the_second_reading_makes_the_two_agree(desk, second):
    times_s = desk.times_s
    desk.do("delete_beats", times_s=[times_s[5]])
    desk.do("add_mark", kind="rhythm", label="AFIB", start_s=40.2, end_s=45.3)
    desk.do("accept", start_s=0, end_s=30)
    second.do("delete_beats", times_s=[times_s[8]])
    second.do("relabel_beats", times_s=[times_s[12]], label="V")
    second.do("move_beat", time_s=times_s[20], to_s=times_s[20] + 0.09, snap=False)
    second.do("add_mark", kind="noise", grade="C", label="EM", start_s=30, end_s=33)
    second.do("add_mark", kind="rhythm", label="AFIB", start_s=43, end_s=50)
    second.do("accept", start_s=0, end_s=10)
    theirs = second.look()
    assert second.post("finish-second-reading/").status_code == 200
    assert "Reload the page" in second.send("accept", start_s=50, end_s=55).text

    before = desk.get("comparison/")
    assert before["whole"]["beat_f1"] == pytest.approx(100 * 97 / 99)
    assert (before["reviewed_by_both"]["seconds"], before["reviewed_by_both"]["beat_f1"]) == (
        10,
        pytest.approx(100 * 28 / 30),
    )
    assert "still differ in 8" in desk.post("sign-off/", revision=desk.look()["revision"]).text
    while differences := desk.get("comparison/")["differences"]:
        desk.do("settle", difference=differences[-1]["key"], choice="second")
    assert (desk.times_s, desk.beats["label"]) == (theirs["beats"]["time_s"], theirs["beats"]["label"])
    assert desk.look()["noise"]["grade_c"] == theirs["noise"]["grade_c"]
    assert desk.get("comparison/")["whole"] == before["whole"]
    assert desk.post("sign-off/", revision=desk.revision).status_code == 200


def test_keeping_the_first_reading_settles_a_difference_until_it_is_undone(desk, second):
    second.do("delete_beats", times_s=[0.4])
    second.post("finish-second-reading/")
    desk.look()
    desk.do("settle", difference=desk.get("comparison/")["differences"][0]["key"], choice="first")
    assert (desk.get("comparison/")["n_open"], len(desk.times_s)) == (0, 100)
    desk.do("undo")
    assert desk.get("comparison/")["n_open"] == 1
