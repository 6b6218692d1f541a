"""Keep a small simulated installation of the release that is checked out: python -m tests.released.make NAME

It writes NAME/data (the data folder), NAME/backup.zip and NAME/replies.json, which every later release must give too.
"""

import json
import re
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import requests

from tests.service import Api, running, shiftbeat
from tests.support import edf_bytes, simulated


def _correct(api, recording):
    beats_s = api.get(f"reviews/{recording}/window/")["beats"]["time_s"]
    for edit in (
        {"action": "delete_beats", "times_s": beats_s[3:4]},
        {"action": "relabel_beats", "times_s": beats_s[9:10], "label": "V"},
        {"action": "add_mark", "kind": "noise", "grade": "C", "start_s": 20, "end_s": 24},
        {"action": "add_mark", "kind": "comment", "start_s": 5, "label": "Simulated: ü, 心"},
        {"action": "accept", "start_s": 0, "end_s": 18},
    ):
        api.post(f"reviews/{recording}/corrections/", revision=api.get(f"reviews/{recording}/")["revision"], **edit)


def _issue(service, session):
    http, path = requests.Session(), f"{service.url}sessions/{session}/report/"

    def post(form, target, **fields):
        hidden = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', http.get(form).text))
        return http.post(target, hidden | fields).text

    post(f"{service.url}login/", f"{service.url}login/", username=service.username, password=service.password)
    assert "was issued" in post(path, f"{path}change/", step="issue", note="A simulated shift.")


def _fill(service):
    """Gives the routes whose replies are kept."""
    api = Api(service)
    ecg = api.analysed("simulated.edf", edf_bytes({"ECG": simulated(40, 125)[0]}, 125))
    _correct(api, ecg)
    api.post("sites/", name="Simulated site")
    routes = ["sites/", "labels/", f"reviews/{ecg}/corrections/", f"recordings/{ecg}/tables/beats.csv/"]
    routes += [f"reviews/{ecg}/window/?start_s=8&end_s=9"]
    if "segments" in api.get(""):
        rr = api.analysed("simulated.txt", "RR (ms)\n" + "".join(f"{560 + 7 * (index % 5)}\n" for index in range(1300)))
        session = api.get(f"recordings/{rr}/")["session"]
        api.post("segments/", session=session, name="Lifting", start="2026-03-02T00:00", end="2026-03-02T00:08")
        _issue(service, session)
        routes += ["segments/", f"reports/{session}/", f"recordings/{rr}/tables/heart_rate.csv/"]
    routes += ["subjects/", "sessions/", *(f"models/{result['id']}/" for result in api.get("models/")["results"])]
    return {route: api.get(route) for route in routes}


def main(name):
    kept = Path(__file__).with_name(name)
    kept.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        with running(Path(scratch), "serve", "--workers", "1") as service:
            replies = _fill(service)
            if "backup" in shiftbeat(service.environment, "--help"):
                shiftbeat(service.environment, "backup", kept / "backup.zip")
        with closing(sqlite3.connect(f"{scratch}/data/shiftbeat.sqlite3", isolation_level=None)) as database:
            database.executescript(
                "DELETE FROM django_session; PRAGMA page_size=512; PRAGMA journal_mode=DELETE; VACUUM"
            )
        passing = shutil.ignore_patterns("secret-key", "*.lock", "valkey*", "incoming", "cache", "backup-places.txt")
        shutil.copytree(f"{scratch}/data", kept / "data", ignore=passing)
    facts = {"username": service.username, "password": service.password, "replies": replies}
    (kept / "replies.json").write_text(json.dumps(facts, ensure_ascii=False), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
