"""The workbench on a 24 h recording at 360 Hz, against the real service on loopback, in milliseconds."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.long_signal import RATE_HZ, long_signal
from benchmarks.table import Rows
from benchmarks.timing import spread, timed_ms
from tests.service import Api, running
from tests.support import edf_bytes, launch_chromium

DAY_S = 86_400
_WATCH = """() => {
    let pressed = 0;
    window.redraws = [];
    addEventListener("keydown", (event) => { pressed = event.timeStamp; }, true);
    // A task queued from an animation frame runs once that frame has been painted.
    document.querySelector("#trace .plot").addEventListener("drawn", () => {
        const from = pressed;
        pressed = 0;
        if (from) requestAnimationFrame(() => setTimeout(() => redraws.push(performance.now() - from)));
    });
}"""
_OPENED = """() => ["overview", "trace"].every((id) => document.querySelector(`#${id} .plot`)?.scene)
    && performance.now()"""


class _Expert:
    """Edits and looks at random, as one client of the API."""

    def __init__(self, api: Api, recording: int) -> None:
        self.api, self.path, self.rng = api, f"reviews/{recording}/", np.random.default_rng(0)
        self.revision = api.get(self.path)["revision"]
        table = api.get(f"recordings/{recording}/tables/beats.csv/").splitlines()[1:]
        self.beats_s = iter(self.rng.permutation([float(line.split(",")[0]) for line in table[20:-20:3]]).tolist())

    def edit(self) -> None:
        time_s = next(self.beats_s)
        edits: list[dict[str, Any]] = [
            {"action": "delete_beats", "times_s": [time_s]},
            {"action": "relabel_beats", "times_s": [time_s], "label": "V"},
            {"action": "move_beat", "time_s": time_s, "to_s": time_s + 0.02},
            {"action": "accept", "start_s": time_s, "end_s": time_s + 5},
            {
                "action": "add_mark",
                "kind": "noise",
                "grade": "B",
                "label": "MA",
                "start_s": time_s,
                "end_s": time_s + 2,
            },
        ]
        self.api.post(
            f"{self.path}corrections/", revision=self.revision, client="benchmark", **edits[self.rng.integers(5)]
        )

    def look(self) -> None:
        width_s = float(np.exp(self.rng.uniform(0, np.log(DAY_S))))
        start_s = self.rng.uniform(0, DAY_S - width_s)
        self.api.get(f"{self.path}window/", start_s=start_s, end_s=start_s + width_s, channel=0)

    def rows(self, when: str) -> Rows:
        """Each window follows an edit, so none is served from an unchanged state."""
        edits, windows = zip(*((timed_ms(self.edit), timed_ms(self.look)) for _ in range(200)), strict=True)
        return [spread(f"Save an edit, {when}", list(edits)), spread(f"Window of 1 s to 24 h, {when}", list(windows))]


def _redraws(page: Page, keys: list[str]) -> list[float]:
    page.evaluate("redraws.length = 0")
    done = 0
    for key in keys:
        page.keyboard.press(key)
        if key != "k":  # selecting a beat redraws nothing
            done += 1
            page.wait_for_function("(n) => redraws.length >= n", arg=done, polling=50)
            page.wait_for_timeout(300)
    return page.evaluate("redraws")


def _open(page: Page, url: str) -> float:
    page.goto(url, wait_until="commit")
    return page.wait_for_function(_OPENED, polling=20).json_value()


def measure(_model: Path | None) -> Rows:
    rows = [["", "Times", "Median", "95th percentile"]]
    with tempfile.TemporaryDirectory() as folder, running(Path(folder)) as service, sync_playwright() as playwright:
        api = Api(service)
        expert = _Expert(api, api.analysed("day.edf", edf_bytes({"ECG": long_signal(24)}, RATE_HZ)))
        rows += expert.rows("at first")
        while api.get(expert.path)["revision"] < 5001:
            for _ in range(100):
                expert.edit()
        rows += expert.rows("after 5,000 edits")

        browser = launch_chromium(playwright)
        new_context = partial(browser.new_context, base_url=service.url, viewport={"width": 1440, "height": 900})
        page = new_context().new_page()
        service.log_in(page)
        url = f"/{expert.path.replace('reviews', 'review')}?t=40000"
        cold = []
        for _ in range(5):
            with new_context(storage_state=page.context.storage_state()) as context:
                cold.append(_open(context.new_page(), url))
        rows.append(spread("Open the page, with an empty browser cache", cold))
        rows.append(spread("Open the page again", [_open(page, url) for _ in range(10)]))
        page.wait_for_load_state("networkidle")
        page.evaluate(_WATCH)
        rows.append(spread("Key to painted trace: paging", _redraws(page, ["ArrowRight"] * 40)))
        rows.append(
            spread("Key to painted trace: zooming, 10 s to 24 h", _redraws(page, (["-"] * 14 + ["+"] * 13 + ["1"]) * 2))
        )
        rows.append(
            spread("Key to painted trace: relabelling", _redraws(page, ["k", "v", "s", "f", "ArrowRight"] * 10))
        )
        browser.close()
    return rows
