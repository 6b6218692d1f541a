"""Twenty experts on PostgreSQL, each on an 8 h recording of their own, in milliseconds.

Each has a login. Each second, each saves an edit and turns the page. The time counts from when a step was due,
so falling behind shows. "Stolen" is the share of the cores' time that a virtual machine's host gave to others.
"""

import random
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import psutil

from benchmarks.shifts import query, upload_shifts, wait_for_reports
from benchmarks.table import Rows
from benchmarks.timing import check_on_postgresql, spread
from tests.service import Api, Service, running

N_EXPERTS, SECONDS = 20, 30


class _Expert:
    def __init__(self, service: Service, recording: int) -> None:
        name = f"expert-{recording}"
        api = Api(replace(service, username=name, password=service.add_user(name, "expert")))
        self.http, self.url, self.rng = api.http, f"{api.url}reviews/{recording}/", random.Random(recording)
        self.start_s, self.n_errors = self.rng.uniform(0, 20_000), 0
        self.window: Any = None
        self._turn_page()

    def _turn_page(self) -> None:
        self.start_s += 10
        view = {"start_s": self.start_s, "end_s": self.start_s + 10, "channel": 0}
        reply = self.http.get(f"{self.url}window/", params=view)
        self.n_errors += not reply.ok
        self.window = reply.json() if reply.ok else self.window

    def _edit(self) -> None:
        edits: list[dict[str, Any]] = [{"action": "accept", "start_s": self.start_s, "end_s": self.start_s + 10}]
        for time_s in self.window["beats"]["time_s"][:1]:
            edits += [{"action": "delete_beats", "times_s": [time_s]}]
            edits += [{"action": "relabel_beats", "times_s": [time_s], "label": "S"}]
        edit = self.rng.choice(edits) | {"revision": self.window["revision"]}
        self.n_errors += not self.http.post(f"{self.url}corrections/", json=edit).ok

    def work(self) -> list[tuple[float, float]]:
        times_ms, due = [], time.monotonic() + self.rng.random()
        for second in range(SECONDS):
            time.sleep(max(0, due + second - time.monotonic()))
            self._edit()
            saved = time.monotonic()
            self._turn_page()
            times_ms.append((1000 * (saved - due - second), 1000 * (time.monotonic() - saved)))
        return times_ms


def _round(name: str, experts: list[_Expert]) -> Rows:
    before = sum(expert.n_errors for expert in experts)
    psutil.cpu_times_percent()  # the next call measures from here
    with ThreadPoolExecutor(len(experts)) as pool:
        edits, pages = zip(*(pair for times in pool.map(_Expert.work, experts) for pair in times), strict=True)
    n_errors = str(sum(expert.n_errors for expert in experts) - before)
    shared = [n_errors, f"{psutil.cpu_times_percent().steal:.0f}"]
    return [[*spread(f"{step}{name}", list(times)), *shared] for step, times in (("Edit", edits), ("Page", pages))]


def measure(model: Path | None) -> Rows:
    check_on_postgresql()
    with tempfile.TemporaryDirectory() as name, running(Path(name)) as service:
        api = Api(service)
        recordings = upload_shifts(api, N_EXPERTS)
        wait_for_reports(service)
        experts = [_Expert(service, recording) for recording in recordings]
        rows = _round("", experts)
        upload_shifts(api, 16)
        rows += _round(", while two workers analyse", experts)
        if not query(service, "SELECT COUNT(*) FROM jobs_job WHERE kind = 'analyse' AND finished_at IS NULL"):
            raise RuntimeError("The analyses ended before the experts did.")
    return [["", "Requests", "Median", "95th percentile", "Errors", "Stolen (%)"], *rows]
