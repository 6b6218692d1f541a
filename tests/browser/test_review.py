"""Seeing and correcting, with the real mouse and keys."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.axe import violations
from tests.browser.charts import drag, drawn, panel_of, point, scene, shown, wait_for_view
from tests.browser.workbench import BEATS_S, PREMATURE, Workbench
from tests.support import csv_text, simulated

BEAT_S = BEATS_S[15]  # 12.5 s, the fourth in view


def signal_range(page):
    return panel_of(page, "raw")["range"]


def test_the_charts_stay_in_step_at_every_zoom_and_at_both_ends(bench, page):
    def check():
        (start_s, end_s), tachogram = shown(page), drawn(page, "trace", "tachogram")
        whole, viewport = (page.locator(f"#overview .{name}").bounding_box() for name in ("surface", "viewport"))
        assert viewport["x"] == pytest.approx(whole["x"] + whole["width"] * start_s / 120, abs=1.5)
        assert viewport["width"] == pytest.approx(max(3, whole["width"] * (end_s - start_s) / 120), abs=1.5)
        beats_s = drawn(page, "trace", "beats")["x"]
        if tachogram:
            assert {t for t in beats_s if t > 1} <= set(tachogram["x"])
        else:
            assert page.locator("#trace .interval").count() == max(0, len(beats_s) - 1)

    for key, *view in [
        ("End", 110, 120),
        ("ArrowRight", 110, 120),
        ("-", 100, 120),
        ("0", 0, 120),
        ("1", 55, 65),
        ("Home", 0, 10),
    ]:
        bench.go(key, *view)
        check()
    bench.press(*"++++++")
    wait_for_view(page, 4.8, 5.2)
    check()
    page.mouse.move(*point(page, 4.9))
    page.keyboard.down("Control")
    page.mouse.wheel(0, 139)
    page.keyboard.up("Control")
    wait_for_view(page, 4.7, 5.5)


def test_the_view_options_work_and_the_address_holds_them(bench, page):
    low, high = signal_range(page)
    bench.press("i", "o", "o", "t")
    page.get_by_text("Leads").click()
    expect(page.get_by_label("V5", exact=True)).to_be_checked()
    page.get_by_label("Gain").select_option("5")
    page.get_by_label("Between the beats").select_option("bpm")
    expect(page).to_have_url(re.compile("between=bpm.*gain=5"))
    page.reload()
    wait_for_view(page, 10, 20)
    expect(page.locator("#trace .labels .name")).to_have_text(
        ["II raw 5 mm/mV", "II denoised 5 mm/mV", "V5 raw 5 mm/mV"]
    )
    expect(page.locator("#trace .interval").first).to_have_text("75")
    expect(page.locator("#trace .time").first).to_have_text("22:00:10")
    expect(page.locator("#overview .time").first).to_have_text("22:00:00")
    top, bottom = signal_range(page)
    assert low < high
    assert top > bottom
    px_per_mm = scene(page)["width"] / 10 / 25
    assert panel_of(page, "raw")["height"] / (top - bottom) == pytest.approx(5 * px_per_mm)


def test_every_panel_and_the_help_pass_axe(bench, page):
    bench.hover(BEATS_S[15])
    bench.press("v")
    bench.saved()
    filled = {"Findings": "td button", "Shapes": "button", "Intervals": ".main-svg", "History": "li"}
    for name in (*filled, "Notes", "Readers", "Files"):
        bench.open(name).locator(filled.get(name, ":visible")).first.wait_for()
        assert violations(page) == []
    bench.press("?")
    expect(page.locator("#help")).to_be_visible()
    assert violations(page) == []


def test_a_key_that_is_pressed_as_a_dialog_closes_is_not_lost(bench, page):
    bench.press("Shift+R")
    page.keyboard.type("A reason")
    page.evaluate("""() => {
        document.querySelector("#comment form").requestSubmit();
        document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key: "?", bubbles: true }));
    }""")
    expect(page.locator("#help")).to_be_visible()


def test_one_spike_does_not_flatten_the_trace(bench, page, api):
    Workbench(page, api, bench.recording, "t=95&w=10&leads=1")
    assert max(drawn(page, "trace", "raw")["y"]) > 29
    assert np.ptp(signal_range(page)) < 3


def test_a_gap_is_drawn_as_a_gap(page, api):
    samples = simulated()[0]
    samples[3250:4000] = np.nan
    bench = Workbench(page, api, api.analysed("gap.csv", csv_text(samples)))
    assert drawn(page, "trace", "raw")["y"].count(None) == 750
    assert not page.locator("#trace .interval.long").count()
    bench.go("0", 0, len(samples) / 250)
    assert None in drawn(page, "trace", "tachogram")["y"]


def test_a_beat_is_deleted_and_added_back_with_one_click_each_and_the_view_never_moves(bench, page):
    before = bench.saved()["beats"]["time_s"]
    bench.click(BEAT_S, button="right")
    assert bench.saved()["beats"]["time_s"] == before[:3] + before[4:]
    assert max(map(int, page.locator("#trace .interval").all_inner_texts())) == pytest.approx(1600, abs=2)
    bench.click(BEAT_S + 0.2)  # on the rise of the taller T wave
    assert bench.saved()["beats"]["time_s"] == pytest.approx(before, abs=0.001)
    assert [look["shape"] for look in drawn(page, "trace", "beats")["markers"][2:4]] == ["triangle", "diamond"]
    assert shown(page) == [10, 20]


def test_a_beat_is_dragged_and_nudged(bench):
    bench.drag(BEAT_S, BEAT_S + 0.5)
    assert bench.saved()["beats"]["time_s"][3] == pytest.approx(BEAT_S + 0.5, abs=0.09)
    bench.drag(bench.saved()["beats"]["time_s"][3], BEAT_S + 0.03)
    assert bench.saved()["beats"]["time_s"][3] == pytest.approx(BEAT_S, abs=0.001)
    bench.click(BEAT_S)
    bench.press("Shift+ArrowRight", "Shift+ArrowRight", "Shift+ArrowRight", "Shift+ArrowLeft")
    assert bench.saved()["beats"]["time_s"][3] == pytest.approx(BEAT_S + 0.008, abs=0.001)


def test_beats_are_relabelled_and_deleted_singly_and_by_range(bench, page):
    for time_s, key in zip(BEATS_S[13:17], "svfq", strict=True):
        bench.hover(time_s)
        bench.press(key)
    assert bench.labels() == "NSVFQNNNNNNNN"
    assert page.locator("#trace .letter").all_inner_texts()[:6] == [*"NSVFQN"]
    bench.drag(10.5, 12.1)
    bench.press("n")
    bench.drag(16.1, 18.5)
    page.get_by_role("button", name="Label V").click()
    assert bench.labels() == "NNNFQNNNVVVNN"
    bench.press("Delete")
    assert bench.labels() == "NNNFQNNNNN"
    expect(page.locator("#mean_hr")).to_have_text("73.5 bpm")


def test_the_keyboard_alone_corrects_beats_and_draws_a_span(bench, page):
    bench.press("k", "k", "d")
    assert 16.5 not in np.round(bench.saved()["beats"]["time_s"], 1)
    bench.press("k", "a")
    assert 16.5 in np.round(bench.saved()["beats"]["time_s"], 1)
    bench.press("r", "Shift+ArrowRight", "x")
    assert bench.marks() == [("noise", 15.5, 16.4, "C")]
    bench.press("?")
    expect(page.get_by_role("dialog")).to_contain_text("Accept the stretch as reviewed")
    bench.press("Escape")
    expect(page.get_by_role("dialog")).to_be_hidden()


def test_a_noise_span_is_drawn_resized_retyped_and_removed(bench, page):
    bench.drag(12.1, 14.5)
    bench.press("m", "e")
    assert bench.marks() == [("noise", 12.1, 14.5, "B MA+EM")]
    bench.drag(14.49, 16.1, height=0.02)
    bench.press("m", "x")
    assert bench.marks() == [("noise", 12.1, 16.1, "C EM")]
    assert page.locator("#trace .interval").count() == 12 - 6
    expect(page.locator("#usable")).to_have_text(re.compile(r"96\.[67] %"))
    bench.press("Escape")
    page.get_by_role("button", name="Grade C EM").click()
    bench.press("Delete")
    assert bench.marks() == []


def test_a_click_on_the_noise_map_selects_the_models_span_for_regrading(page, api):
    samples = simulated()[0]
    samples[3250:4000] = 0
    bench = Workbench(page, api, api.analysed("flat.csv", csv_text(samples)))
    box = page.locator("#trace").bounding_box()
    page.mouse.click(point(page, 14)[0], box["y"] + box["height"] - 22 - 60)
    bench.press("Shift+B")
    ((kind, start_s, end_s, grade),) = bench.marks()
    assert (kind, grade, 11 <= start_s <= 13, 16 <= end_s <= 18) == ("noise", "B", True, True)


def test_rhythms_admins_labels_comments_and_recording_labels(page, api, bench):
    page.goto("/labels/")
    page.get_by_label("Name").fill("<i>Lifting</i>")
    page.get_by_role("button", name="Add").click()
    bench = Workbench(page, api, bench.recording)
    bench.drag(12.1, 14.5)
    page.get_by_label("Rhythm").select_option("AFL")
    page.get_by_label("Rhythm").select_option("AFIB")
    page.get_by_label("Span label").select_option("<i>Lifting</i>")
    bench.drag(14.49, 15.3, height=0.085)
    bench.press("Escape")
    bench.hover(17.7)
    bench.press("c")
    page.keyboard.type("<b>odd</b> dip\n")
    assert bench.marks() == [
        ("label", 12.1, 15.3, "<i>Lifting</i>"),
        ("rhythm", 12.1, 14.5, "AFIB"),
        ("comment", 17.7, 17.7, "<b>odd</b> dip"),
    ]
    expect(page.locator("#trace .mark")).to_have_text(["<i>Lifting</i>", "Atrial fibrillation", "<b>odd</b> dip"])
    notes = bench.open("Notes")
    expect(notes).to_contain_text("<b>odd</b> dip")
    notes.get_by_label("Good quality").check()
    page.get_by_role("button", name="Atrial fibrillation").click()
    bench.press("Delete")
    assert [mark[0] for mark in bench.marks()] == ["label", "comment"]
    page.reload()
    expect(bench.open("Notes").get_by_label("Good quality")).to_be_checked()


def test_a_lasso_on_the_poincare_plot_selects_beats(bench, page):
    panel = bench.open("Intervals")
    expect(panel.locator(".scatterlayer .point").first).to_be_visible()
    boxes = [marker.bounding_box() for marker in panel.locator(".scatterlayer .point").all()]
    x, y = min((box["x"], box["y"]) for box in boxes)
    page.mouse.move(x + 25, y + 25)
    page.mouse.down()
    for dx, dy in ((25, -12), (-12, -12), (-12, 25), (20, 25)):
        page.mouse.move(x + dx, y + dy, steps=5)
    page.mouse.up()
    expect(page.locator("#selection")).to_have_text("4 beats selected")
    panel.get_by_role("button", name="Visit").click()
    wait_for_view(page, BEATS_S[40] - 5, BEATS_S[40] + 5)
    bench.press("s")
    bench.saved()
    assert [i for i, label in enumerate(bench.server()["beats"]["label"]) if label == "S"] == PREMATURE


def test_undo_and_redo_survive_a_reload_and_the_history_reverts(bench, page):
    for time_s, key in zip(BEATS_S[13:15], "sv", strict=True):
        bench.hover(time_s)
        bench.press(key)
    bench.press("Control+z")
    assert bench.labels()[:3] == "NSN"
    page.reload()
    wait_for_view(page, 10, 20)
    page.get_by_role("button", name="Redo").click()
    assert bench.labels()[:3] == "NSV"
    entries = bench.open("History").get_by_role("listitem")
    expect(entries).to_have_count(4)
    expect(entries.last).to_contain_text(re.compile("Labelled a beat S.*admin"))
    entries.last.get_by_role("button", name="Revert").click()
    assert bench.labels()[:3] == "NNV"


def test_dragging_on_the_overview_chooses_a_stretch_and_shift_drag_pans(bench, page):
    drag(page, 30, 50, chart="overview")
    wait_for_view(page, 30, 50)
    page.keyboard.down("Shift")
    bench.drag(45, 35)
    page.keyboard.up("Shift")
    wait_for_view(page, 40, 60)
    assert bench.server()["revision"] == 1
