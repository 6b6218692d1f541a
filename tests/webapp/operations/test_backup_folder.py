import sqlite3
from contextlib import closing
from datetime import timedelta

import pyrage
import pytest
from django.db import connection

from ml.domain.errors import InputError
from webapp.common import sqlite
from webapp.jobs import runner
from webapp.jobs.models import Job
from webapp.operations import backup_folder, scheduled_backups
from webapp.privacy import erasure
from webapp.recordings import services, store
from webapp.workforce.models import Subject
from webapp.workforce.services import set_consent

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def backups(settings, tmp_path):
    settings.DATA_DIR, settings.BACKUP_FOLDER = tmp_path / "data", str(tmp_path / "backups")
    (tmp_path / "data" / "incoming").mkdir(parents=True)
    (tmp_path / "backups").mkdir()
    return tmp_path / "backups"


def test_a_damaged_part_is_noticed_and_written_again(backups, recording):
    scheduled_backups.run_round(backups)
    part = next(backups.glob(f"parts/{recording.key}/*"))
    part.write_bytes(part.read_bytes()[:-20] + bytes(20))
    with pytest.raises(InputError, match="damaged: 1 part"):
        scheduled_backups.run_round(backups)
    assert backup_folder.last_good(backups) is None
    scheduled_backups.run_round(backups)
    assert (backup_folder.last_good(backups) is not None, list(backups.rglob("*.damaged"))) == (True, [])


def test_a_deleted_recording_stays_until_its_last_backup_is_pruned(backups, recording, settings):
    scheduled_backups.run_round(backups)
    services.delete(recording)
    scheduled_backups.run_round(backups)
    assert (len(backup_folder.names_in(backups)), (backups / "parts" / str(recording.key)).exists()) == (2, True)
    settings.BACKUP_KEEP_DAYS = 0
    scheduled_backups.run_round(backups)
    assert (len(backup_folder.names_in(backups)), (backups / "parts" / str(recording.key)).exists()) == (1, False)


def test_a_backup_that_lacks_files_replaces_no_good_one(backups, recording, settings):
    settings.BACKUP_KEEP_DAYS = 0
    scheduled_backups.run_round(backups)
    good = backup_folder.last_good(backups)
    store.delete(recording)
    assert scheduled_backups.run_round(backups).lacking == [f"recording {recording.pk}"]
    assert (backup_folder.last_good(backups), (backups / "parts" / str(recording.key)).exists()) == (good, True)


def test_another_installation_s_backups_are_left_alone(backups):
    (backups / "recipient.txt").write_text(str(pyrage.x25519.Identity.generate().to_public()))
    backup_folder.keep_key(pyrage.x25519.Identity.generate())
    with pytest.raises(InputError, match="another key"):
        scheduled_backups.run_round(backups)


def test_a_missing_volume_fails_the_job_once_and_the_administrator_is_told(backups, login):
    backups.rmdir()
    for _ in range(2):
        scheduled_backups.queue_if_due()
        runner.run(Job.objects.get().pk)
    page = login("admin").get("/jobs/").text
    assert ("There is no good backup" in page, "does not exist" in page, backups.exists()) == (True, True, False)
    backups.mkdir()
    Job.objects.update(finished_at=Job.objects.get().finished_at - timedelta(hours=1))
    scheduled_backups.queue_if_due()
    runner.run(Job.objects.first().pk)
    scheduled_backups.queue_if_due()
    assert [job.state for job in Job.objects.all()] == ["succeeded", "failed"]


@pytest.mark.embedded
def test_only_the_scheduler_checkpoints_and_it_keeps_writers_out_meanwhile(session, monkeypatch):
    class Watched(sqlite3.Connection):
        def execute(self, statement):
            writer = sqlite3.Connection(connection.settings_dict["NAME"], timeout=0)
            with closing(writer), pytest.raises(sqlite3.OperationalError, match="locked"):
                writer.execute("BEGIN IMMEDIATE")
            frames.extend(super().execute(statement).fetchone()[1:])

    frames, connect = [], sqlite3.connect
    assert connection.cursor().execute("PRAGMA wal_autocheckpoint").fetchone() == (0,)
    monkeypatch.setattr(sqlite3, "connect", lambda *given, **options: connect(*given, factory=Watched, **options))
    sqlite.checkpoint()
    assert frames[0] == frames[1] > 0


@pytest.mark.embedded
def test_an_index_that_disagrees_with_its_table_stops_a_backup(backups):
    statements = (
        "CREATE TABLE spoilt (a, b); CREATE INDEX its_index ON spoilt (a); INSERT INTO spoilt VALUES (1, 2);"
        "PRAGMA writable_schema = ON;"
        "UPDATE sqlite_master SET sql = replace(sql, '(a)', '(b)') WHERE name = 'its_index';"
        "PRAGMA writable_schema = RESET"
    )
    connection.cursor().executescript(statements)
    try:
        with pytest.raises(InputError, match="The database is damaged"):
            scheduled_backups.run_round(backups)
    finally:
        connection.cursor().execute("DROP TABLE spoilt")


def test_the_list_repeats_a_lost_withdrawal_once_and_leaves_a_later_consent_alone(session, staff):
    subject = session.subject
    for is_given in (True, False, True):
        set_consent(subject, staff.user, "training", is_given)
    assert (erasure.withdraw_again(), Subject.objects.get().training_consent) == (0, True)

    newest = subject.consent_changes.values_list("pk", flat=True)[:2]
    subject.consent_changes.filter(pk__in=list(newest)).delete()  # as an older backup has it
    subject.consent_changes.update(at=subject.created_at - timedelta(days=1))
    assert [erasure.withdraw_again() for _ in range(2)] == [1, 0]
    assert (Subject.objects.get().training_consent, erasure.erase_again()) == (False, 0)
