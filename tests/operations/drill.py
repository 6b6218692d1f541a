"""The fault drill: a real service at work, fault after fault, and then the count of what was lost."""

import os
import random
import sqlite3
import threading
import time
import uuid
from collections import Counter, namedtuple
from contextlib import ExitStack, closing, contextmanager

import psycopg
import requests

from tests.operations import faults
from tests.service import Api, running, shiftbeat, wait_for
from tests.support import edf_bytes, simulated

Job = namedtuple("Job", "state stage attempts message finished_at")
_CLEAR_FAILURES = ("disk is full", "The worker stopped")


class Editor(threading.Thread):
    """Adds comments throughout. As the workbench does, it sends an unanswered one again under the same key."""

    def __init__(self, api, recording):
        super().__init__(daemon=True)
        self.url, self.headers = f"{api.url}reviews/{recording}/corrections/", dict(api.http.headers)
        self.revision = api.get(f"reviews/{recording}/")["revision"]
        self.acknowledged, self.unexpected, self.n_cut, self.pause_s, self.is_stopped = [], [], 0, 0.5, False

    def run(self):
        while not self.is_stopped:
            key = str(uuid.uuid4())
            edit = {"action": "add_mark", "kind": "comment", "start_s": 1, "label": key, "key": key, "client": "drill"}
            while not self._send(edit | {"revision": self.revision}):
                time.sleep(0.1)
            time.sleep(self.pause_s)

    def _send(self, edit):
        try:
            reply = requests.post(self.url, json=edit, headers=self.headers, timeout=90)
        except requests.RequestException:
            self.n_cut += 1
            return False
        if reply.status_code not in (503, 507):
            self.acknowledged.append(edit["key"]) if reply.ok else self.unexpected.append(reply.text)
        return reply.status_code not in (503, 507)

    @contextmanager
    def hurrying(self):
        usual, self.pause_s = self.pause_s, 0
        yield
        self.pause_s = usual


class Drill:
    def __init__(self, service, folder, redis, has_own_disk):
        self.service, self.data, self.redis, self.has_own_disk = service, folder / "data", redis, has_own_disk
        self.api, self.database, self.rng = Api(service), service.environment["DATABASE_URL"], random.Random(0)
        samples = simulated(300, 125)[0]
        self.short_file, self.long_file = (edf_bytes({"ECG": samples.tolist() * n}, 125) for n in (1, 24))
        self.sessions, self.uploads, self.contents = [self.api.new_session() for _ in range(10)], {}, {}
        self.edited = self.api.analysed("edited.edf", self.short_file)
        revision = self.api.get(f"reviews/{self.edited}/")["revision"]
        self.api.post(f"reviews/{self.edited}/corrections/", action="accept", start_s=10, end_s=290, revision=revision)
        self.editor, self.struck, self._endings = Editor(self.api, self.edited), Counter(), {}
        self.editor.start()

    def rows(self, query):
        """From the database itself, which is there when the web server is not."""
        connect = psycopg.connect if self.database else sqlite3.connect
        with closing(connect(self.database or self.data / "shiftbeat.sqlite3")) as connection:
            return connection.execute(query).fetchall()

    def job(self, pk):
        return Job(*self.rows(f"SELECT {', '.join(Job._fields)} FROM jobs_job WHERE id = {pk}")[0])

    def try_upload(self, content):
        try:
            reply = requests.post(
                f"{self.api.url}recordings/",
                {"session": self.rng.choice(self.sessions)},
                files={"files": ("shift.edf", content)},
                headers=self.api.http.headers,
            )
        except requests.RequestException:
            return None
        assert reply.status_code in (201, 503, 507), reply.text
        if reply.ok:
            self.uploads[reply.json()["id"]], self.contents[reply.json()["id"]] = reply.json()["job"]["id"], content
        return reply

    def upload(self, *, long=False):
        """Gives its job's id."""
        return wait_for(lambda: self.try_upload(self.long_file if long else self.short_file)).json()["job"]["id"]

    def note_endings(self):
        ended = self.rows(
            "SELECT id, state, finished_at FROM jobs_job WHERE finished_at IS NOT NULL AND kind <> 'summarise'"
        )
        now = {pk: ending for pk, *ending in ended}
        assert {pk: now.get(pk) for pk in self._endings} == self._endings, "A job ended twice."
        self._endings = now

    def strike(self, fault):
        """A fault that came too late for what it aimed at does not count."""
        wait_for(
            lambda: len(self.rows("SELECT id FROM jobs_job WHERE kind = 'analyse' AND finished_at IS NULL")) < 3, 300
        )
        self.struck[fault.__name__] += bool(fault(self))
        self.note_endings()

    def settle(self):
        self.editor.is_stopped = True
        self.editor.join()
        busy = "SELECT id FROM jobs_job WHERE finished_at IS NULL "
        busy += "UNION SELECT id FROM workforce_session WHERE NOT is_summarised"
        wait_for(lambda: not self.rows(busy), 400, pause=0.3)
        self.note_endings()

    def verify(self):
        """Gives what there was to lose. It raises if any of it was."""
        self.settle()
        keys = [
            str(uuid.UUID(str(key))) for (key,) in self.rows("SELECT key FROM review_correction WHERE client = 'drill'")
        ]
        assert (sorted(keys), self.editor.unexpected) == (sorted(self.editor.acknowledged), [])
        assert len(self.api.get(f"reviews/{self.edited}/")["reading"]["notes"]) == len(keys)
        folders = dict(self.rows("SELECT id, key FROM recordings_recording"))
        n_analyses = dict(
            self.rows(
                "SELECT s.recording_id, COUNT(*) FROM recordings_analysis a "
                "JOIN recordings_signal s ON a.signal_id = s.id GROUP BY 1"
            )
        )
        for pk, job in self.uploads.items():
            kept = self.data / "recordings" / str(uuid.UUID(str(folders[pk]))) / "upload" / "shift.edf"
            assert kept.read_bytes() == self.contents[pk]
            assert n_analyses.get(pk, 0) == (self.job(job).state == "succeeded")
            if pk in n_analyses:
                assert round(self.api.get(f"recordings/{pk}/")["summary"]["mean_hr"]) in (99, 100, 101)
        jobs = self.rows("SELECT state, message FROM jobs_job WHERE kind <> 'summarise'")
        failures = [message for state, message in jobs if state != "succeeded"]
        assert all(any(words in failure for words in _CLEAR_FAILURES) for failure in failures), set(failures)
        runs = self.rows(
            "SELECT j.state, r.candidate_id FROM learning_trainingrun r JOIN jobs_job j ON r.job_id = j.id"
        )
        assert all((state == "succeeded") == bool(candidate) for state, candidate in runs)
        shiftbeat(self.service.environment, "check", "--older-than", "0", "--remove-orphans")
        return {"Uploads": len(self.uploads), "Edits": len(keys), "Jobs": len(jobs), "Clear failures": len(failures)}


@contextmanager
def drill_on(folder, megabytes=200):
    """In the deployment that the environment names. A silent worker counts as lost after 3 s, not the usual 45."""
    with ExitStack() as stack:
        has_own_disk = stack.enter_context(faults.small_disk(folder / "data", megabytes))
        if redis := faults.OwnRedis() if os.environ.get("REDIS_URL") else None:
            stack.callback(lambda: redis.stop())
        variables = {"SHIFTBEAT_JOB_SILENCE_S": "3", "REDIS_URL": redis.url if redis else ""}
        drill = Drill(
            stack.enter_context(running(folder, "serve", "--workers", "1", **variables)), folder, redis, has_own_disk
        )
        stack.callback(setattr, drill.editor, "is_stopped", True)
        try:
            yield drill
        except AssertionError as failure:  # the log and the database go with the folder
            waiting = drill.rows("SELECT id, kind, state, stage, attempts FROM jobs_job WHERE finished_at IS NULL")
            failure.add_note(f"After {drill.struck.total()} faults, these jobs had not ended: {waiting}")
            failure.add_note(drill.service.log.read_text()[-4000:])
            raise
