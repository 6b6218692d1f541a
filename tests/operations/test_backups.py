"""Encrypted backups, from the scheduler's first to a restore after an erasure."""

import os
import sqlite3
from contextlib import closing

from playwright.sync_api import expect

from tests.service import Api, running, shiftbeat, wait_for
from tests.support import edf_bytes, simulated


def consents(data):
    with closing(sqlite3.connect(data / "shiftbeat.sqlite3")) as database:
        return list(database.execute("SELECT pseudonym, monitoring_consent, training_consent FROM workforce_subject"))


def test_backups_are_encrypted_incremental_and_bring_no_erased_person_back(tmp_path, browser):
    (backups := tmp_path / "backups").mkdir()
    (plain := tmp_path / "plain").mkdir()

    def parts():
        return {path: path.stat().st_ino for path in backups.glob("parts/*/*.age")}

    with running(tmp_path, "serve", "--workers", "1", SHIFTBEAT_BACKUP_FOLDER=str(backups)) as service:
        api, here = Api(service), service.environment
        wait_for(lambda: api.http.get(f"{api.url}jobs/1/").json().get("state") == "succeeded")
        people = {}
        for name in ("Stays-1", "Leaves-2"):
            people[name] = api.post("subjects/", pseudonym=name, monitoring_consent=True, training_consent=True)["id"]
            session = api.post("sessions/", subject=people[name], date="2026-03-02")["id"]
            job = api.upload("Quillfeather.edf", edf_bytes({"ECG": simulated(20, seed=session)[0]}), session)["job"]
            wait_for(lambda: api.get(f"jobs/{job['id']}/")["finished_at"])  # noqa: B023
        assert "Keep a copy of" in shiftbeat(here, "backup")
        assert "not encrypted" in shiftbeat(here, "backup", plain / "old.zip")
        older, before = sorted(backups.glob("backups/*.age"))[-1], parts()
        everything = b"".join(bytes(path) + path.read_bytes() for path in backups.rglob("*") if path.is_file())
        assert [secret for secret in (b"Quillfeather", b"Stays-1", b"backup.json") if secret in everything] == []

        api.post(f"subjects/{people['Leaves-2']}/erase/", pseudonym="Leaves-2")
        api.http.patch(f"{api.url}subjects/{people['Stays-1']}/", json={"training_consent": False}).raise_for_status()
        shiftbeat(here, "backup")
        assert (parts().items() < before.items(), len(before) - len(parts())) == (True, 3)

        with browser.new_context(base_url=service.url) as context:
            service.log_in(page := context.new_page())
            page.goto("/jobs/")
            expect(page.locator("#backups")).to_contain_text("The last good backup is of")
    assert "Traceback" not in service.log.read_text()

    def elsewhere(name):
        return os.environ | {"DATABASE_URL": "", "SHIFTBEAT_DATA": str(tmp_path / name)}

    key = tmp_path / "data" / "backup-key"
    assert "with --key" in shiftbeat(elsewhere("one"), "restore", backups, status=1)
    for name, source in (("one", [older, "--key", key]), ("two", [plain / "old.zip"])):
        said = shiftbeat(elsewhere(name), "restore", *source)
        assert ("1 person on the list" in said, "1 consent withdrawn" in said) == (True, True)
        assert consents(tmp_path / name) == [("Stays-1", True, False)]
        assert len(list((tmp_path / name / "recordings").iterdir())) == 1
    assert "Every file is there" in shiftbeat(elsewhere("one"), "check", "--older-than", "0")
