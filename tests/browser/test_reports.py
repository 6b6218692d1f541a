"""A nurse's way from a roster to an issued PDF, on a real day of RR intervals and its diary."""

import re

import pypdf
import pytest
from playwright.sync_api import expect

from tests.support import public_data


def drag_across(page, *shares):
    box = page.locator("#chart[data-ready] .nsewdrag").last.bounding_box()
    (first, last), y = (box["x"] + share * box["width"] for share in shares), box["y"] + box["height"] / 2
    page.mouse.move(first, y)
    page.mouse.down()
    page.mouse.move(last, y, steps=3)
    page.mouse.up()


def test_from_the_roster_to_an_issued_report_and_an_acknowledged_alert(page, api):
    folder, site = public_data("mmash") / "user_3", api.post("sites/", name="Depot", limit_pct_hrr=10)
    page.goto("/subjects/import/")
    roster = "id;name;age;consent\nMMASH-3;Ζωή <i>;34;yes\n".encode("utf-16")
    page.get_by_label("Roster").set_input_files({"name": "roster.csv", "mimeType": "text/csv", "buffer": roster})
    page.get_by_label("Site, for rows").select_option(str(site["id"]))
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Import 1 row").click()
    page.get_by_role("link", name="MMASH-3").click()
    page.get_by_role("link", name="New session").click()
    page.get_by_label("Work began at").fill("13:00")
    page.get_by_label("Work ended at").fill("21:00")
    page.get_by_role("button", name="Save").click()
    session = page.url
    page.get_by_label("Files").set_input_files(folder / "RR.csv")
    page.get_by_role("button", name="Upload and analyse").click()
    expect(page.locator("#sentence")).to_be_visible(timeout=120_000)

    page.goto(f"{session}timeline/")
    page.get_by_label("Diary").set_input_files(folder / "Activity.csv")
    page.get_by_role("button", name="Preview").click()
    page.get_by_label("Kind of 1", exact=True).select_option("rest")
    page.get_by_label("Name of 5", exact=True).fill("<b>Heavy</b>")
    page.get_by_role("button", name="Import the diary").click()
    drag_across(page, 0.445, 0.47)  # the day runs from 09:15 to 09:59
    expect(page.get_by_label("From")).to_have_value(re.compile("T20:10"))  # it snaps to the heavy task's end
    page.keyboard.type("Cooling down\n")
    expect(page.locator("#segments")).to_contain_text("Cooling down")

    page.get_by_role("link", name="Report", exact=True).click()
    expect(page.locator("#sentence")).to_contain_text(re.compile("over the limit.*heaviest task was “<b>Heavy</b>”"))
    expect(page.locator("#chart")).to_contain_text("<b>Heavy</b>")
    expect(page.locator("#basis")).to_contain_text("the lowest 3 minutes of a marked rest")
    heavy = page.locator("#load tr", has_text="Heavy").locator("td").all_inner_texts()
    assert (heavy[1], float(heavy[3])) == ("55", pytest.approx(125.7, abs=1))
    page.get_by_label("Note to the worker").fill("Fewer lifts, please.")
    page.get_by_role("button", name="Issue version 1").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF").click()
    text = pypdf.PdfReader(download.value.path()).pages[0].extract_text()
    assert all(words in text for words in ("Ζωή <i>", "Fewer lifts, please.", "Version 1, issued by admin"))

    page.get_by_role("link", name="Attention").click()
    page.locator("#attention tr", has_text="Ζωή <i>").get_by_role("button", name="Acknowledge").click()
    expect(page.locator("main")).not_to_contain_text("Ζωή")
    page.goto(session)
    page.get_by_role("link", name="Ζωή").click()
    expect(page.locator("#trend .point")).to_have_count(2)
