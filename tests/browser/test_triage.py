"""A Holter technician's tools: shapes, galleries, the histogram, calipers and the full disclosure."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.axe import violations
from tests.browser.charts import point, shown, wait_for_view
from tests.browser.workbench import BEATS_S, PREMATURE


def beats_of(bench, letter):
    bench.saved()
    return [i for i, label in enumerate(bench.server()["beats"]["label"]) if label == letter]


def test_a_shape_is_judged_with_one_key_and_its_strays_apart(bench, page):
    cards, tiles = bench.open("Shapes").get_by_role("button"), page.locator(".tile[aria-busy=false]")
    expect(cards).to_have_text(["4 V to judge", "146 N ✓"])
    expect(page.locator("#open-work")).to_contain_text("4 V beats")
    cards.first.click()
    expect(tiles).to_have_count(4)
    assert violations(page) == []
    tiles.first.click()
    expect(page.locator("#selection")).to_contain_text("Beat V at")
    stray_s = sum(shown(page)) / 2
    bench.press("f")
    expect(cards).to_have_text(["3 V to judge", "146 N ✓"])
    expect(tiles).to_have_count(3)
    bench.press("Enter")
    expect(cards).to_have_text(["3 V ✓", "146 N ✓"])
    expect(page.locator("#gallery")).to_be_hidden()
    (fused,) = beats_of(bench, "F")
    assert (BEATS_S[fused], sorted([fused, *beats_of(bench, "V")])) == (pytest.approx(stray_s, abs=0.1), PREMATURE)
    expect(page.locator("#open-work")).to_contain_text("more review would change no figure")

    bench.press("z")
    expect(cards).to_have_text(["3 V to judge", "146 N ✓", "1 F ✓"])
    cards.first.click()
    bench.press("Delete")
    assert beats_of(bench, "V") == []


def test_shapes_are_merged_and_split(bench, page):
    cards = bench.open("Shapes").get_by_role("button")
    cards.first.click()
    page.get_by_role("button", name="Merge…").click()
    cards.nth(1).click()
    expect(cards).to_have_text(["146 N, 4 V to judge"])
    expect(page.locator(".tile[aria-busy=false]")).to_have_count(24)
    expect(page.locator(".tile:nth-child(-n+4) .letter.V")).to_have_count(4)
    bench.press("Enter")
    expect(page.locator("#notices")).to_contain_text("differ in class")
    bench.press("PageDown")
    expect(page.locator("#gallery-page")).to_have_text("25 to 48 of 150")
    page.get_by_role("button", name="Split").click()
    expect(cards.first).to_have_text("4 V to judge")
    assert bench.server()["revision"] == 1


def test_the_histogram_selects_beats_by_a_drag_or_by_typing(bench, page):
    panel = bench.open("Intervals")
    expect(panel.locator("#histogram .point").first).to_be_attached()
    area = panel.locator("#histogram .nsewdrag").bounding_box()
    page.mouse.move(area["x"] + area["width"] / 4, area["y"] + 20)
    page.mouse.down()
    page.mouse.move(area["x"] - 5, area["y"] + 20, steps=5)
    page.mouse.up()
    expect(page.locator("#selection")).to_have_text("4 beats selected")
    bench.press("s")
    assert beats_of(bench, "S") == PREMATURE
    panel.get_by_label("From (ms)").fill("1000")
    panel.get_by_label("To under (ms)").fill("1200")
    bench.press("Enter")
    wait_for_view(page, BEATS_S[41] - 5, BEATS_S[41] + 5)
    bench.press("q")
    assert beats_of(bench, "Q") == [i + 1 for i in PREMATURE]


def test_calipers_measure_and_march_on_to_the_next_page(bench, page):
    bench.click(BEATS_S[15])
    bench.press("p")
    reading, steps = page.locator(".calipers .reading"), page.locator(".calipers .step")
    expect(reading).to_have_text(re.compile("^(799|80[01]) ms, 75 bpm"))
    bench.go("ArrowRight", 19, 29)
    expected = [point(page, time_s)[0] for time_s in BEATS_S if 19 < time_s < 29]
    assert [step.bounding_box()["x"] for step in steps.all()] == pytest.approx(expected, abs=2)
    bench.go("ArrowLeft", 10, 20)
    bench.drag(BEATS_S[16], BEATS_S[15] + 1.2)
    expect(reading).to_have_text(re.compile(", 50 bpm"))
    before_ms = int(reading.inner_text().split()[0])
    page.get_by_label("Second leg").press("ArrowRight")
    expect(reading).to_contain_text(f"{before_ms + 4} ms")
    assert (shown(page), bench.server()["revision"], violations(page)) == ([10, 20], 1, [])


def test_the_full_disclosure_shows_every_minute_and_leads_to_the_workbench(bench, page):
    bench.open("Findings").get_by_role("link", name="Full disclosure").click()
    expect(page.locator(".minute time")).to_have_text(["22:00:00", "22:01:00"])
    expect(page.locator(".minute .letter")).to_have_text([*"VVVV"])
    assert violations(page) == []
    box = page.locator(".minute .letter").nth(2).bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + 25)
    wait_for_view(page, BEATS_S[80] - 5, BEATS_S[80] + 5)
