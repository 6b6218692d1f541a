"""Consent, export, erasure and retention."""

import io
import json
import zipfile
from datetime import date, timedelta
from pathlib import Path

import pytest
from django.apps import apps
from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from tests.webapp.desk import Desk
from tests.webapp.shifts import record, worked, worker
from webapp.jobs import runner
from webapp.learning import model_store
from webapp.learning.models import ModelVersion, TrainingRun
from webapp.privacy import retention
from webapp.privacy.models import Erasure
from webapp.reports import summaries
from webapp.workforce.models import Session, Site, Subject


def consent(client, subject, choice):
    return client.post(f"/subjects/{subject.pk}/privacy/", {"consent": choice}, follow=True)


@pytest.fixture
def reviewed(expert):
    def make(pseudonym, **facts):
        subject = worker(pseudonym, **facts)
        Desk(expert, record(Session.objects.create(subject=subject), (6, 70))).do("accept", start_s=0, end_s=300)
        return subject

    return make


def plan(expert):
    response = expert.post("/api/v1/training-runs/", {}, format="json")
    return TrainingRun.objects.get(pk=response.data["id"]) if response.status_code == 201 else response.data["detail"]


def subjects_in(run):
    return {source["subject"] for part in ("training", "held_out", "confident") for source in run.manifest[part]}


def test_without_consent_to_training_data_enters_no_run_and_no_export(staff, expert, reviewed, login):
    unasked, refusing = reviewed("A"), reviewed("B", training_consent=False)
    assert "consent to training" in plan(expert)
    assert login("admin").get("/api/v1/material/export/").status_code == 409
    consent(staff, unasked, "give training")
    run = plan(expert)
    assert subjects_in(run) == {unasked.pk} != {refusing.pk}

    consent(staff, unasked, "withdraw training")
    runner.run(run.job_id)
    run = TrainingRun.objects.get()
    assert (run.candidate, "withdrawn consent" in run.job.message) == (None, True)


def test_withdrawing_from_monitoring_stops_all_that_is_new(staff, expert, recording):
    subject = recording.session.subject
    for choice in ("give monitoring", "give training", "withdraw monitoring"):
        consent(staff, subject, choice)
    assert "needs consent to monitoring" in consent(staff, subject, "give training").text
    assert list(subject.consent_changes.values_list("purpose", "is_given"))[:2] == [
        ("training", False),
        ("monitoring", False),
    ]
    for path, body in (
        ("sessions/", {"subject": subject.pk}),
        ("recordings/", {"session": recording.session_id, "files": SimpleUploadedFile("a.csv", b"1")}),
        (f"recordings/{recording.pk}/analyse/", {}),
    ):
        assert "withdrawn consent" in staff.post(f"/api/v1/{path}", body).json()["detail"]
    assert [client.get(recording.get_absolute_url()).status_code for client in (staff, expert)] == [200, 404]
    summaries.catch_up()
    assert (subject.alerts.exists(), "W-01" in staff.get("/").text) == (True, False)


def test_the_export_holds_all_of_one_person_and_nothing_of_another(staff, expert, recording):
    worked(worker("SOMEONE-ELSE"), 100)
    Desk(expert, recording).do("accept", start_s=0, end_s=10)
    archive = zipfile.ZipFile(io.BytesIO(b"".join(staff.get(f"/subjects/{recording.session.subject_id}/export/"))))
    files = {name.rsplit("/", 1)[-1]: archive.read(name) for name in archive.namelist()}
    assert (
        files["private-name.edf"]
        == next(Path(settings.DATA_DIR).glob(f"recordings/{recording.key}/upload/*")).read_bytes()
    )
    assert json.loads(files["person.json"])["birth_year"] == 1976
    assert json.loads(files["recording.json"])["corrections"][0]["author"] == "expert"
    assert (len(files["beats.csv"].splitlines()) > 90, b"expert,Changed" in files["access.csv"]) == (True, True)
    assert not [name for name, content in files.items() if b"SOMEONE-ELSE" in content]


def test_erasure_leaves_no_row_or_file_and_lists_the_models(
    staff, expert, reviewed, upload, session, django_capture_on_commit_callbacks
):
    subject, other = session.subject, worked(worker("KEPT"), 100).subject
    staff.patch(f"/api/v1/subjects/{subject.pk}/", {"name": "Quillfeather", "training_consent": True})
    failed = upload({"Quillfeather.hea": b"x 1 250\nQuillfeather.dat 16\n"})
    staff.post(f"/api/v1/recordings/{failed.pk}/analyse/")
    recording = record(session, (6, 70))
    Desk(expert, recording).do("accept", start_s=0, end_s=300)
    summaries.catch_up()
    run, description = plan(expert), model_store.shipped().description
    run.candidate = ModelVersion.objects.create(version="child", parent=run.parent, description=description)
    run.comparison = {"worse": [], "strips": [{"recording": recording.pk, "beats_s": "Quillfeather"}]}
    run.save()
    ModelVersion.objects.create(version="grandchild", parent=run.candidate, description=description)
    ModelVersion.objects.create(version="stranger", parent=run.parent, description=description)
    (checkpoints := Path(settings.DATA_DIR) / "training" / str(run.pk)).mkdir(parents=True, exist_ok=True)

    url = f"/subjects/{subject.pk}/erase/"
    assert "Nothing was erased" in staff.post(url, {"pseudonym": "W-02"}).text
    with django_capture_on_commit_callbacks(execute=True):
        page = staff.post(url, {"pseudonym": "W-01"}, follow=True).text
    assert (Erasure.objects.get().model_versions, "grandchild" in page) == (["child", "grandchild"], True)
    everything = str([list(model.objects.values()) for model in apps.get_models() if hasattr(model, "objects")])
    assert ("Quillfeather" in everything, "W-01" in everything, list(Subject.objects.all())) == (False, False, [other])
    folders = [checkpoints, *(Path(settings.DATA_DIR) / "recordings" / str(row.key) for row in (recording, failed))]
    assert not any(map(Path.exists, folders))
    assert staff.get(f"/api/v1/reports/{other.sessions.get().pk}/").json()["content"]["outcome"] == "over"


def test_a_retention_period_erases_what_is_older_after_a_week_of_grace(login):
    site = Site.objects.create(name="Plant")
    left, active, elsewhere = worker("LEFT", site=site), worker("ACTIVE", site=site), worker("ELSEWHERE")
    Subject.objects.update(created_at=timezone.now() - timedelta(days=900))
    for subject in (left, active, elsewhere):
        record(Session.objects.create(subject=subject, date=date.today() - timedelta(days=740)), (1, 70))
    Session.objects.create(subject=active, date=date.today() - timedelta(days=720))
    page = login("admin").post("/retention/", {"site": site.pk, "months": 24}, follow=True).text
    assert ("2 sessions and 1 subject will be erased" in page, retention.apply()) == (True, False)
    Site.objects.update(retention_set_at=timezone.now() - retention.GRACE)
    assert [retention.apply() for _ in range(3)] == [True, True, False]
    assert sorted(Session.objects.values_list("subject__pseudonym", flat=True)) == ["ACTIVE", "ELSEWHERE"]
    assert Erasure.objects.get().subject_id == left.pk
