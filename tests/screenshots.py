"""`./run screenshots`: make the pictures of the docs from simulated data, in the demo and along the tutorial."""

import sys
import tempfile
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from ml.simulation.simulated_shift import simulate_beats, simulate_effort, simulate_worn_ecg
from tests.browser.charts import wait_for_chart
from tests.service import Api, running, wait_for
from tests.support import edf_bytes, launch_chromium

IMAGES = Path(__file__).parents[1] / "docs" / "images"
SEGMENTS = [
    ("08:00", "08:40", "task", "Unloading"),
    ("08:40", "08:55", "rest", "Break"),
    ("08:55", "10:00", "task", "Packing"),
]


@contextmanager
def logged_in(browser, command):
    with tempfile.TemporaryDirectory() as folder, running(Path(folder), command) as service:
        page = browser.new_context(base_url=service.url, viewport={"width": 1280, "height": 720}).new_page()
        page.set_default_timeout(180_000)
        service.log_in(page)
        yield page, Api(service)


def take(page, path, height):
    """The top of the page, once its charts are drawn."""
    page.set_viewport_size({"width": 1280, "height": height})
    page.wait_for_load_state("networkidle")
    for chart in page.locator("#chart, #overview, #trace").all():
        chart.locator(".scatterlayer .trace, .labels .time").first.wait_for(state="attached")
    page.wait_for_timeout(1500)
    page.screenshot(path=path)


def of_the_demo(page, api, folder):
    with_ecg = 2
    wait_for(lambda: api.get(f"reports/{with_ecg}/")["content"]["basis"]["recordings"], seconds=600, pause=1)
    recording = api.get("recordings/", session=with_ecg)["results"][0]["id"]
    page.goto(f"/sessions/{with_ecg}/report/")
    take(page, folder / "report.png", 1200)
    page.goto(f"/recordings/{recording}/?t=1200&w=10")
    take(page, folder / "recording.png", 1130)
    wait_for(lambda: "PDF of version" in page.request.get("/campaigns/2/employer/").text(), seconds=600, pause=3)
    page.goto("/campaigns/2/")
    take(page, folder / "campaign.png", 1000)
    page.goto(f"/review/{recording}/")
    wait_for_chart(page)
    page.wait_for_load_state("networkidle")
    for _ in range(2):
        page.keyboard.press("Space")
        page.wait_for_timeout(1500)
    take(page, folder / "workbench.png", 860)


def simulated_morning():
    rng = np.random.default_rng(0)
    effort = simulate_effort([(40 * 60, 0.55), (15 * 60, 0.11), (65 * 60, 0.31)], rng)
    samples = simulate_worn_ecg(simulate_beats(effort, 62, 180, rng), effort, 128, rng)
    content = edf_bytes({"ECG": samples}, 128, datetime(2026, 3, 2, 8))
    return {"name": "simulated.edf", "mimeType": "application/octet-stream", "buffer": content}


def follow_the_tutorial(page, folder, file):
    page.get_by_role("link", name="Subjects", exact=True).click()
    page.get_by_role("link", name="New subject").click()
    for label, text in (("Pseudonym", "W-01"), ("Birth year", "1986"), ("Resting heart rate", "62")):
        page.get_by_label(label).fill(text)
    page.get_by_label("To monitoring").select_option(label="Given")
    take(page, folder / "tutorial-subject.png", 1300)
    page.get_by_role("button", name="Save").click()

    page.get_by_role("link", name="New session").click()
    for label, text in (("Date", "2026-03-02"), ("Work began at", "08:00"), ("Work ended at", "10:00")):
        page.get_by_label(label).fill(text)
    page.get_by_role("button", name="Save").click()
    session = page.url
    page.get_by_label("Files").set_input_files(file)
    page.get_by_role("button", name="Upload and analyse").click()
    page.locator("#sentence").wait_for()
    page.goto(session)
    page.locator("#recordings a").first.click()
    take(page, folder / "tutorial-recording.png", 1000)

    page.goto(session)
    page.get_by_role("link", name="Timeline", exact=True).click()
    for start, end, kind, name in SEGMENTS:
        form = page.locator("#segment")
        form.get_by_label("From").fill(f"2026-03-02T{start}")
        form.get_by_label("To", exact=True).fill(f"2026-03-02T{end}")
        form.get_by_label("Kind").select_option(kind)
        form.get_by_label("Name").fill(name)
        form.get_by_role("button", name="Add the segment").click()
        page.locator("#segments").get_by_text(name).wait_for()
    take(page, folder / "tutorial-timeline.png", 900)

    page.get_by_role("link", name="Report", exact=True).click()
    page.get_by_role("button", name="Issue version 1").click()
    page.get_by_role("button", name="Start a new version").wait_for()
    page.evaluate("scrollTo(0, 0)")
    take(page, folder / "tutorial-report.png", 1090)


def main(folder=IMAGES):
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        with logged_in(browser, "serve") as (page, _):
            follow_the_tutorial(page, Path(folder), simulated_morning())
        with logged_in(browser, "demo") as (page, api):
            of_the_demo(page, api, Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
