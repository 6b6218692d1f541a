"""What each release stored must open in this one. Never change a folder in tests/released: add one."""

import json
import os
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from tests.service import Api, running, scratch_database, shiftbeat
from webapp.recordings import traces

RELEASES = sorted(path.parent for path in (Path(__file__).parents[1] / "released").glob("*/replies.json"))
BACKED_UP = [release for release in RELEASES if (release / "backup.zip").exists()]
"""The first release could take no backup."""


def holds(now, then):
    """A later release may add keys, but changes no value."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def assert_whole(release, folder, **variables):
    facts = json.loads((release / "replies.json").read_text(encoding="utf-8"))
    with running(folder, "serve", "--workers", "0", **variables) as service:
        service.username, service.password = facts["username"], facts["password"]
        api = Api(service)
        assert [route for route, reply in facts["replies"].items() if not holds(api.get(route), reply)] == []
        for session in facts["replies"]["sessions/"]["results"]:
            assert api.get(f"reports/{session['id']}/")["content"]["shift"]["mean_hr"] > 90
        assert api.post("sites/", name="A new one")["id"] == 2
        assert "Every file is there" in shiftbeat(service.environment, "check", "--older-than", "0")
    assert "Traceback" not in service.log.read_text()


@pytest.mark.embedded
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_its_data_folder_opens_and_is_backed_up_before_any_migration(release, tmp_path):
    def migrations():
        with closing(sqlite3.connect(tmp_path / "data" / "shiftbeat.sqlite3")) as database:
            return sorted(map(list, database.execute("SELECT app, name FROM django_migrations")))

    shutil.copytree(release / "data", tmp_path / "data")
    before = migrations()
    assert_whole(release, tmp_path)
    backups = [json.loads(zipfile.ZipFile(path).read("backup.json")) for path in tmp_path.glob("data/backups/*")]
    assert [backup["migrations"] for backup in backups] == [before] * (migrations() != before)


@pytest.mark.embedded
def test_compacting_beside_the_service_changes_no_reply_and_no_raw_sample(tmp_path):
    release = next(release for release in RELEASES if release.name == "2-reports")
    shutil.copytree(release / "data", tmp_path / "data")
    raw = {path: np.load(path) for path in tmp_path.glob("data/recordings/*/*/channel-?.npy")}
    with running(tmp_path, "serve", "--workers", "0") as service:
        assert "Converted 0" not in shiftbeat(service.environment, "compact")
        assert "Converted 0" in shiftbeat(service.environment, "compact")
    assert raw
    assert not list(tmp_path.glob("data/recordings/*/*/*.level-*"))
    for path, samples in raw.items():
        np.testing.assert_array_equal(traces.read(path.parent, path.stem).samples[:], samples)
    assert_whole(release, tmp_path)


@pytest.mark.services
@pytest.mark.parametrize("release", BACKED_UP, ids=lambda path: path.name)
def test_its_backup_restores_to_postgresql(release, tmp_path):
    backup, environment = release / "backup.zip", os.environ | {"SHIFTBEAT_DATA": str(tmp_path / "data")}
    with scratch_database(os.environ["DATABASE_URL"]) as database:
        shiftbeat(environment | {"DATABASE_URL": database}, "restore", backup)
        assert_whole(release, tmp_path, DATABASE_URL=database)
