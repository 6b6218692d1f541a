"""Drive the workbench with the real mouse and keys, on a simulated recording whose beats are known."""

import numpy as np
from playwright.sync_api import expect

from ml.simulation.simulated_ecg import Shape, draw_ecg
from tests.browser.charts import drag, drawn, point, shown, wait_for_chart, wait_for_view
from tests.service import wait_for
from tests.support import edf_bytes

DURATION_S = 120
PREMATURE = [40, 60, 80, 100]
BEATS_S = np.arange(0.5, DURATION_S, 0.8)
BEATS_S[PREMATURE] -= 0.3


def shift_file():
    """T waves taller than R, four premature beats of another shape, a spike at 100.1 s, and a second lead."""
    samples = draw_ecg(np.delete(BEATS_S, PREMATURE), DURATION_S, 250, Shape(r=0.7, t=0.85))
    samples += draw_ecg(BEATS_S[PREMATURE], DURATION_S, 250, Shape(0, 0, -1.2, -0.9, 0.4))
    samples += np.random.default_rng(0).normal(0, 0.005, len(samples))
    second = -samples / 2
    second[25_025] = 30
    return edf_bytes({"II": samples, "V5": second})


class Workbench:
    def __init__(self, page, api, recording, query="t=10&w=10"):
        self.page, self.api, self.recording = page, api, recording
        page.goto(f"/review/{recording}/?{query}")
        for chart in ("trace", "overview"):
            wait_for_chart(page, chart)

    def hover(self, time_s):
        self.page.mouse.move(*point(self.page, time_s))

    def click(self, time_s, button="left"):
        self.page.mouse.click(*point(self.page, time_s), button=button)

    def drag(self, from_s, to_s, height=0.5):
        drag(self.page, from_s, to_s, height)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def go(self, key, start_s, end_s):
        self.press(key)
        wait_for_view(self.page, start_s, end_s)

    def open(self, panel):
        self.page.get_by_role("button", name=panel, exact=True).click()
        return self.page.locator(".side > section:visible")

    def server(self, **query):
        return self.api.get(f"reviews/{self.recording}/window/", **query)

    def saved(self):
        """Wait until every edit is saved and the trace shows the server's beats; give the server's window."""
        expect(self.page.locator("#saving")).to_have_text("✓ All saved")

        def window_if_drawn():
            start_s, end_s = shown(self.page)
            window = self.server(start_s=start_s, end_s=end_s)
            return drawn(self.page, "trace", "beats")["x"] == window["beats"]["time_s"] and window

        window = wait_for(window_if_drawn, 30)
        expect(self.page.locator("#trace")).to_have_attribute("data-revision", str(window["revision"]))
        return window

    def labels(self):
        return "".join(self.saved()["beats"]["label"])

    def marks(self):
        found = sorted(self.saved()["marks"], key=lambda mark: (mark["start_s"], mark["kind"]))
        return [
            (m["kind"], round(m["start_s"], 1), round(m["end_s"], 1), f"{m['grade']} {m['label']}".strip())
            for m in found
        ]
