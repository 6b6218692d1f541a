import errno

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

import shiftbeat
from ml.formats.standards.wfdb_record import write_wfdb
from ml.pipeline import stages
from tests.support import csv_text, simulated
from webapp.jobs import runner
from webapp.recordings import store
from webapp.recordings.models import Analysis, Recording

SAMPLES = simulated(20)[0]


def retry(client, recording, **data):
    response = client.post(f"/api/v1/recordings/{recording.pk}/analyse/", data)
    assert response.status_code == 202, response.data
    runner.run(response.data["job"]["id"])
    return client.get(f"/api/v1/recordings/{recording.pk}/").data


def test_the_web_app_and_the_python_api_give_the_same_result(staff, recording, tmp_path):
    result = shiftbeat.analyze(store.upload_paths(recording)[0], age=50, rest_hr=60)
    result.save(tmp_path)
    summary = staff.get(f"/api/v1/recordings/{recording.pk}/").json()["summary"]
    assert summary == result.summary
    assert summary["load"]["pct_hrr"] == pytest.approx(35.4, abs=0.3)
    for name in ("beats.csv", "quality.csv", "heart_rate.csv"):
        assert staff.get(f"/api/v1/recordings/{recording.pk}/tables/{name}/").text == (tmp_path / name).read_text()


def test_the_load_follows_a_change_to_the_subject(staff, recording):
    staff.patch(f"/api/v1/subjects/{recording.session.subject_id}/", {"max_hr": 160})
    summary = staff.get(f"/api/v1/recordings/{recording.pk}/").data["summary"]
    assert summary["load"]["pct_hrr"] == pytest.approx(40, abs=0.3)
    assert summary["person"]["max_hr_source"] == "measured"


def test_the_job_is_sent_only_once_the_upload_is_committed(staff, session, sent, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        response = staff.post(
            "/api/v1/recordings/", {"session": session.pk, "files": SimpleUploadedFile("a.csv", b"1")}
        )
        assert sent == []
    assert sent == [response.data["job"]["id"]]


@pytest.mark.parametrize(("content", "cause"), [(b"", "is empty"), (bytes(range(256)), "not recognised")])
def test_a_bad_file_fails_its_job_with_the_cause_and_is_kept(upload, content, cause):
    recording = upload({"shift.edf": content})
    assert recording.job.state == "failed"
    assert cause in recording.job.message
    assert store.upload_paths(recording)[0].read_bytes() == content


def test_a_retry_can_give_the_rate(staff, upload):
    recording = upload({"shift.csv": "\n".join(map(str, SAMPLES)).encode()})
    assert (recording.job.state, recording.job.needs) == ("failed", "rate_hz")
    assert retry(staff, recording, rate_hz=250)["summary"]["mean_hr"] == pytest.approx(100, abs=1)
    assert retry(staff, recording, rate_hz=200)["summary"]["mean_hr"] == pytest.approx(80, abs=1)


def test_a_retry_can_choose_among_the_channels(staff, upload):
    text = csv_text(SAMPLES, header="time_s,left,right").replace("\n", ",0\n").replace("right,0", "right")
    recording = upload({"shift.csv": text.encode()})
    failed = staff.get(f"/api/v1/recordings/{recording.pk}/").data
    assert (failed["job"]["needs"], [channel["name"] for channel in failed["channels"]]) == (
        "channel",
        ["left", "right"],
    )
    assert retry(staff, recording, channel="left")["summary"]["usable_fraction"] == 1


def test_a_retry_can_add_the_file_that_was_missing(staff, upload, tmp_path):
    write_wfdb(tmp_path / "shift", "ECG", SAMPLES, 250, "mV")
    recording = upload({"shift.hea": (tmp_path / "shift.hea").read_bytes()})
    assert "'shift.dat', which is missing" in recording.job.message
    with (tmp_path / "shift.dat").open("rb") as data:
        assert retry(staff, recording, files=data)["job"]["state"] == "succeeded"


def test_a_second_analysis_cannot_start_beside_the_first(staff, recording):
    url = f"/api/v1/recordings/{recording.pk}/analyse/"
    assert [staff.post(url).status_code for _ in range(2)] == [202, 409]


def test_a_full_disk_leaves_the_earlier_result_and_no_half_written_one(staff, recording, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    folder = store.upload_paths(recording)[0].parents[1]
    before = set(folder.iterdir())
    monkeypatch.setattr(store.Draft, "flush", fail)
    after = retry(staff, recording)
    assert "disk is full" in after["job"]["message"]
    assert after["summary"]["n_beats"] == 100
    assert set(folder.iterdir()) == before


def test_deleting_removes_the_files_too(staff, recording, django_capture_on_commit_callbacks):
    folder = store.upload_paths(recording)[0].parents[1]
    with django_capture_on_commit_callbacks(execute=True):
        assert staff.delete(f"/api/v1/recordings/{recording.pk}/").status_code == 204
    assert not folder.exists()
    assert not Analysis.objects.exists()


def test_a_recording_deleted_during_its_analysis_stays_deleted(staff, recording, monkeypatch):
    analyse = stages.analyse_channels

    def delete_meanwhile(*arguments, **options):
        staff.delete(f"/api/v1/recordings/{recording.pk}/")
        return analyse(*arguments, **options)

    monkeypatch.setattr(stages, "analyse_channels", delete_meanwhile)
    runner.run(staff.post(f"/api/v1/recordings/{recording.pk}/analyse/").data["job"]["id"])
    assert not Analysis.objects.exists()


@pytest.mark.parametrize(
    ("names", "options", "cause"),
    [
        ([], {}, "files"),
        (["a.hea", "A.HEA"], {}, "already has a file"),
        (["a.csv"], {"rate_hz": "nan"}, "rate_hz"),
        (["é" * 200], {}, "too long"),
    ],
)
def test_a_bad_upload_is_refused_and_leaves_nothing(staff, session, names, options, cause):
    files = [SimpleUploadedFile(name, b"1") for name in names]
    response = staff.post("/api/v1/recordings/", {"session": session.pk, "files": files, **options})
    assert response.status_code == 400
    assert cause in response.text
    assert not Recording.objects.exists()


def test_an_upload_over_the_limit_is_refused(staff, session, settings):
    settings.MAX_UPLOAD_BYTES = 1000
    response = staff.post(
        "/api/v1/recordings/", {"session": session.pk, "files": SimpleUploadedFile("a.csv", b"1" * 2000)}
    )
    assert (response.status_code, "over the limit" in response.text) == (400, True)
