"""A nurse's measuring day, at her desk and on her phone."""

import io
import re
from datetime import UTC, datetime

import numpy as np
import pypdf
from playwright.sync_api import expect

from tests.browser.axe import violations
from tests.service import wait_for

SURNAMES = ["Alder", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Maple", "Oak", "Pine"]
_COUNT_CLICKS = (
    "addEventListener('pointerdown', () => { sessionStorage.clicks = +(sessionStorage.clicks ?? 0) + 1; }, true)"
)


def file_of(name, text):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


def strap(seed, day="2026-03-02"):
    """Simulated: a heart rate every five seconds, from 06:00 to 10:05."""
    times = np.datetime64(f"{day}T06:00:00") + np.arange(0, 14_700, 5)
    bpm = (
        np.where(np.arange(len(times)) < 1440, 125, 85) + seed + np.random.default_rng(seed).integers(-2, 3, len(times))
    )
    return "timestamp,heart rate\n" + "".join(f"{time},{rate}\n" for time, rate in zip(times, bpm, strict=True))


def choose(page, control, files):
    with page.expect_file_chooser() as chooser:
        control.click()
    chooser.value.set_files(files)


def nurse_of(open_page, name):
    """She has one site."""
    page = open_page(name, "health")
    page.goto("/sites/")
    page.get_by_label("Name").fill(f"Depot of {name}")
    page.get_by_role("button", name="Add", exact=True).click()
    return page


def test_ten_workers_go_from_files_to_hand_outs_in_under_15_clicks(open_page):
    page = nurse_of(open_page, "day-nurse")
    page.add_init_script(_COUNT_CLICKS)
    page.goto("/")
    page.get_by_role("link", name="New campaign").click()
    page.get_by_label("Question").fill("Is lifting too heavy?")
    page.get_by_label("First day").click()
    page.get_by_label("First day").fill("2026-03-02")
    page.get_by_role("button", name="Save").click()

    rows = [f"Test {name},198{i},60,yes,S{i},{'de' if i else 'pt'}\n" for i, name in enumerate(SURNAMES)]
    roster = "Name,Born,Resting rate,Consent,Strap,Language\n" + "".join(rows) + "Test Yew,1980,60,no,,\n"
    choose(page, page.get_by_label("Roster"), file_of("roster.csv", roster))
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Enrol 11 rows").click()
    page.get_by_label("Work begins at").click()
    page.get_by_label("Work begins at").fill("06:00")
    page.get_by_label("Work ends at").fill("10:00")
    page.get_by_label("Diary", exact=True).fill("06:00-08:00 Lifting\n08:00-10:00 Packing")
    page.get_by_role("button", name="Save for the crew").click()

    names = [f"{name.lower()} 2.3.26.csv" if i % 2 else f"S{i}.csv" for i, name in enumerate(SURNAMES)]
    files = [file_of(name, strap(i)) for i, name in enumerate(names)]
    strays = [file_of("a.csv", strap(20)), file_of("yew.csv", strap(21)), file_of("elm.csv", strap(22, "2000-01-01"))]
    choose(page, page.get_by_label("Files"), strays + files)
    expect(page.locator("#batch output")).to_contain_text("10 of 13 uploaded", timeout=120_000)
    expect(page.locator("#batch .failed")).to_contain_text(["matches no one", "says 1 January 2000", "refused consent"])
    expect(page.get_by_role("button", name="Issue the 10 that are ready")).to_be_visible(timeout=180_000)
    assert violations(page) == []
    page.get_by_label("Your name").click()
    page.keyboard.type("Test Nurse")
    page.get_by_role("button", name="Issue the 10").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Workers' sheets").click()
    assert 10 < int(page.evaluate("sessionStorage.clicks")) < 15

    sheets = [sheet.extract_text() for sheet in pypdf.PdfReader(io.BytesIO(download.value.path().read_bytes())).pages]
    assert [re.search(r"Test (\w+)", text)[1] for text in sheets] == SURNAMES
    assert ("O seu turno" in sheets[0], "Ausgestellt von Test Nurse" in sheets[1]) == (True, True)
    page.get_by_role("link", name="Employer's report").click()
    expect(page.locator("#conclusion")).to_contain_text("over the limit of 33 %")
    page.get_by_role("button", name="Issue version 1").click()
    expect(page.get_by_role("link", name="PDF of version 1")).to_be_visible()


def test_one_worker_ends_on_the_report(open_page):
    page = nurse_of(open_page, "single-nurse")
    page.goto("/")
    page.get_by_role("link", name="Measure one worker").click()
    for label, text in (("Name", "Test Single"), ("Year of birth", "1980"), ("Resting", "60"), ("Date", "2026-03-02")):
        page.get_by_label(label).fill(text)
    page.get_by_label("Files").set_input_files(file_of("watch.csv", strap(30)))
    page.expected_errors.append("400")
    page.get_by_role("button", name="Make the report").click()
    expect(page.get_by_role("alert")).to_contain_text("needs their consent")
    page.get_by_label("They consent").check()
    page.get_by_role("button", name="Make the report").click()
    expect(page.locator("#sentence")).to_contain_text("over the limit", timeout=120_000)
    expect(page.get_by_role("button", name="Issue version 1")).to_be_in_viewport()


def test_taps_on_a_phone_survive_a_lost_connection(open_page, api):
    page, today = nurse_of(open_page, "floor-nurse"), datetime.now(UTC).date()
    page.set_viewport_size({"width": 390, "height": 780})
    page.goto("/campaigns/new/")
    page.get_by_label("Question").fill("What do they do?")
    page.get_by_label("First day").fill(f"{np.datetime64(today) - 1}")
    page.get_by_label("Last day").fill(f"{np.datetime64(today) + 1}")
    page.get_by_role("button", name="Save").click()
    page.get_by_label("Roster").set_input_files(file_of("roster.csv", "Wer,Jahr\nFloor-1,1980\nFloor-2,1981\n"))
    page.get_by_role("button", name="Preview").click()
    page.get_by_label("Wer").select_option("pseudonym")
    page.get_by_role("button", name="Read them so").click()
    page.get_by_role("button", name="Enrol 2 rows").click()
    page.get_by_role("link", name="Shop floor").click()

    page.get_by_role("button", name="Everyone").click()
    page.get_by_label("Another task").fill("Lifting")
    page.get_by_role("button", name="Start it").click()
    expect(page.locator("#people small")).to_contain_text(["Lifting since"] * 2)
    expect(page.locator("#saving")).to_have_text("✓ All saved")
    page.expected_errors.append("net::ERR")
    page.context.set_offline(True)
    for task in ("Break", "Off work"):
        page.wait_for_timeout(1100)  # segments are timed in whole seconds
        page.get_by_role("button", name="Floor-1").click()
        page.locator("#tasks").get_by_role("button", name=task).click()
    expect(page.locator("#saving")).to_have_text("No connection: 2 taps wait")
    address = page.url
    page.evaluate("() => { window.fetch = () => Promise.reject(new TypeError()); }")
    page.goto("about:blank")
    page.context.set_offline(False)
    page.goto(address)
    expect(page.locator("#saving")).to_have_text("✓ All saved")
    expect(page.locator("#people small")).to_contain_text(["Off work since", "Lifting since"])
    subject = int(page.get_by_role("button", name="Floor-1").get_attribute("data-subject"))
    session = api.get("sessions/", subject=subject)["results"][-1]["id"]
    segments = wait_for(lambda: api.get("segments/", session=session)["results"])
    assert [(segment["kind"], segment["name"]) for segment in segments] == [("task", "Lifting"), ("rest", "Break")]
