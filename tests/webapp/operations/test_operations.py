"""Probes, metrics, the jobs page, `check`, outages and the log. Backups are tested with real processes."""

import errno
import json
import logging
import zipfile
from pathlib import Path

import pytest
import torch
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError
from prometheus_client.parser import text_string_to_metric_families
from rest_framework.test import APIClient

from ml.domain.errors import InputError
from ml.training import loop
from webapp.accounts.services import issue_token
from webapp.common.logs import DiscreetFormatter
from webapp.common.outages import is_disk_full
from webapp.jobs import runner
from webapp.jobs.models import Job
from webapp.learning import model_store
from webapp.operations import check, dump, probes, restore
from webapp.recordings import services, store
from webapp.recordings.models import Recording


def test_readiness_names_the_part_that_fails(db, monkeypatch):
    monkeypatch.setattr(probes, "_broker", lambda: None)
    assert (APIClient().get("/health/").status_code, APIClient().get("/ready/").status_code) == (200, 200)
    monkeypatch.setattr(probes, "LEAST_FREE_BYTES", 2**60)
    reply = APIClient().get("/ready/")
    assert (reply.status_code, reply.json()) == (503, {"database": True, "broker": True, "data_folder": False})


def test_prometheus_reads_the_metrics_with_an_admins_token(recording, login):
    headers = {
        "Authorization": f"Token {issue_token(login('admin').user, '')[1]}",
        "Accept": "text/plain;version=0.0.4",
    }
    families = text_string_to_metric_families(APIClient(headers=headers).get("/metrics/").text)
    samples = {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}
    assert samples["shiftbeat_jobs", "analyse", "succeeded"] == samples[("shiftbeat_reports_waiting",)] == 1
    assert samples["shiftbeat_request_seconds_count", "api:recording-list", "2xx"] >= 1


def test_a_job_is_cancelled_and_tried_again_as_a_new_one(recording, login):
    admin, waiting = login("admin"), services.analyse_again(recording).job
    assert f"Cancel job {waiting.pk}" in admin.get("/jobs/?state=queued").text
    assert "Only a job that failed" in admin.post(f"/jobs/{waiting.pk}/change/", {"retry": ""}, follow=True).text
    assert f"Retry job {waiting.pk}" in admin.post(f"/jobs/{waiting.pk}/change/", {"cancel": ""}, follow=True).text
    admin.post(f"/jobs/{waiting.pk}/change/", {"retry": ""})
    assert "tried again already" in admin.post(f"/jobs/{waiting.pk}/change/", {"retry": ""}, follow=True).text
    runner.run(Recording.objects.get().job_id)
    assert list(Job.objects.values_list("state", flat=True)) == ["succeeded", "cancelled", "succeeded"]


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def test_check_finds_what_is_missing_damaged_or_orphaned(data, recording):
    folder, model = data / "recordings" / str(recording.key), model_store.folder_of(model_store.shipped())
    signal, analysis = (folder / str(row.key) for row in (recording.analysis.signal, recording.analysis))
    assert list(check.faults(0)) == []
    for path in (signal / "channel-1.flac", store.upload_paths(recording)[0], model / "weights.safetensors"):
        flip_a_bit(path)
    (analysis / "denoised.flac").unlink()
    (signal / "channel-0.flac").unlink()
    for stray in (folder / "a-draft", data / "recordings" / "nobodys", data / "models" / "old"):
        stray.mkdir()
    (data / "incoming" / "tmp.upload").touch()
    found = {(fault.kind, fault.path.name) for fault in check.faults(0)}
    assert found == {
        *(("damaged", name) for name in ("channel-1.flac", "upload", "weights.safetensors")),
        *(("missing", name) for name in ("denoised.flac", "channel-0.flac")),
        *(("orphaned", name) for name in ("a-draft", "nobodys", "old", "tmp.upload")),
    }
    assert "orphaned" not in {fault.kind for fault in check.faults()}  # they might still be being written

    (signal / store.CHECKSUMS).unlink()  # as the first release stored it
    (signal / "channel-0.npz").write_bytes((signal / "channel-0.npz").read_bytes()[:-9])
    assert ("damaged", "channel-0.npz") in {(fault.kind, fault.path.name) for fault in check.faults()}


def test_a_restore_overwrites_nothing_and_refuses_what_it_cannot_read(staff, tmp_path):
    def backup(**manifest):
        with zipfile.ZipFile(tmp_path / "backup.zip", "w") as archive:
            archive.writestr(
                "backup.json", json.dumps({"format_version": 1, "migrations": dump.applied_migrations()} | manifest)
            )
        return tmp_path / "backup.zip"

    for cause, path in (
        ("in use already", backup),
        ("needs a newer release", lambda: backup(format_version=2)),
        ("from a newer release", lambda: backup(migrations=[["workforce", "9999_later"]])),
        ("damaged, or is no backup", lambda: Path(__file__)),
    ):
        with pytest.raises(InputError, match=cause):
            restore.restore(path())


@pytest.mark.parametrize(
    ("error", "status"),
    [
        (OSError(errno.ENOSPC, "No space"), 507),
        (OSError("9 requested and 2 written"), 507),
        (OperationalError("gone"), 503),
    ],
)
def test_an_outage_is_answered_plainly_and_keeps_no_half_upload(data, staff, session, monkeypatch, error, status):
    def fail(_):
        raise error

    monkeypatch.setattr(store, "flush", fail)
    reply = staff.post("/api/v1/recordings/", {"session": session.pk, "files": SimpleUploadedFile("a.csv", b"1")})
    assert (reply.status_code, "ry again" in reply.json()["detail"]) == (status, True)
    assert (Recording.objects.exists(), list((data / "recordings").iterdir())) == (False, [])


def test_the_log_has_where_a_fault_lay_and_not_what_it_quoted():
    secret = "Quill" + "feather"
    try:
        try:
            raise FileNotFoundError(errno.ENOENT, "No such file", f"{secret}.edf")
        except OSError as cause:
            raise KeyError(secret) from cause
    except KeyError as error:
        failure = logging.makeLogRecord({"msg": "Job 1 failed.", "exc_info": (KeyError, error, error.__traceback__)})
    warning = logging.makeLogRecord({"name": "py.warnings", "msg": f"edf.py:3: UserWarning: odd name: {secret}"})
    text = "\n".join(map(DiscreetFormatter().format, (failure, warning)))
    assert all(
        words in text for words in ("FileNotFoundError: No such file", "KeyError", __file__, "edf.py:3: UserWarning")
    )
    assert secret not in text


def test_a_checkpoint_that_does_not_fit_is_known_for_a_full_disk(tmp_path):
    (tmp_path / "checkpoint.partial").symlink_to("/dev/full")
    network = torch.nn.Linear(1, 1)
    with pytest.raises(OSError, match="No space") as raised:
        loop.fit(
            network, lambda _: {"loss": network.weight.sum()}, loop.Schedule(1, 0.1), print, tmp_path / "checkpoint.pt"
        )
    assert is_disk_full(raised.value)
