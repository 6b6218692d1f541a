"""From the login to the figures, with a real Celery worker."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from ml.datasets import public
from tests.browser.charts import drag, drawn, panel_of, point, shown, wait_for_view
from tests.support import csv_text, public_data, simulated


def figure(page, name):
    return float(re.search(r"[\d.]+", page.locator(f"#{name} .value").inner_text())[0])


def to_the_recording(page):
    """From the report, on which an upload ends."""
    page.get_by_label("This session").get_by_role("link", name="Recordings").click(timeout=120_000)
    page.locator("#recordings a").first.click()


def test_record_100_shows_its_beats_and_load(page):
    folder = public_data("devices") / "wfdb"
    page.goto("/subjects/")
    page.get_by_role("link", name="New subject").click()
    page.get_by_label("Pseudonym").fill("MIT-100")
    page.get_by_label("Birth year").fill("1976")
    page.get_by_label("Resting heart rate").fill("60")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="New session").click()
    page.get_by_label("Date").fill("2026-03-02")
    page.get_by_role("button", name="Save").click()
    page.get_by_label("Files").set_input_files([folder / "100.hea", folder / "100.dat", folder / "100.atr"])
    page.get_by_role("button", name="Upload and analyse").click()

    expect(page.get_by_role("heading", name="Analysing")).to_be_visible()
    expect(page.locator("#sentence")).to_contain_text("13.7 % of the heart-rate reserve", timeout=120_000)
    to_the_recording(page)
    wait_for_view(page, 0, 10)
    reference_s = public.read_marks("mitdb", "100").beats_s
    np.testing.assert_allclose(drawn(page, "trace", "beats")["x"], reference_s[reference_s < 10], atol=0.01)
    expect(page.locator("#trace .letter")).to_have_count(13)
    assert figure(page, "mean_hr") == pytest.approx(75.5, abs=0.1)
    loads = [figure(page, name) for name in ("pct_hrr", "pct_hrmax", "pct_cvl", "pct_cvs")]
    assert loads == pytest.approx([13.7, 43.6, 27.4, 25.9], abs=0.2)
    assert figure(page, "usable") >= 99
    expect(page.locator("#hrv")).to_contain_text(re.compile(r"RMSSD\s+2\d\.\d ms"))
    with page.expect_download() as download:
        page.get_by_role("link", name="Beats", exact=True).click()
    assert len(download.value.path().read_text().splitlines()) == pytest.approx(2274, abs=1)


def test_the_trace_moves_and_zooms_and_the_address_keeps_the_view(page, api):
    text = csv_text(simulated(600)[0], header="time_s,<b>ecg</b>")
    page.goto(f"/recordings/{api.analysed('a.csv', text)}/")
    wait_for_view(page, 0, 10)
    expect(page.locator("#trace")).to_contain_text("<b>ecg</b>")
    page.keyboard.press("ArrowRight")
    wait_for_view(page, 9, 19)
    drag(page, 16, 12)
    wait_for_view(page, 13, 23)
    page.get_by_role("button", name="Zoom in").click()
    wait_for_view(page, 15.5, 20.5)
    drag(page, 100, 400, chart="overview")
    wait_for_view(page, 100, 400)
    page.keyboard.press("1")
    page.mouse.click(*point(page, 599, chart="overview"))
    wait_for_view(page, 590, 600)
    assert drawn(page, "trace", "raw")
    page.get_by_label("Signal", exact=True).and_(page.locator("select")).select_option("denoised")
    expect(page).to_have_url(re.compile("show=denoised"))
    page.reload()
    wait_for_view(page, 590, 600)
    assert (drawn(page, "trace", "raw"), len(drawn(page, "trace", "denoised")["y"])) == (None, 2500)
    page.keyboard.press("0")
    wait_for_view(page, 0, 600)
    assert shown(page) == shown(page, "overview")


def test_a_failed_job_names_the_cause_and_a_retry_uses_the_kept_upload(page, api):
    page.goto(f"/sessions/{api.new_session()}/")
    content = "\n".join(map(str, simulated()[0])).encode()
    page.get_by_label("Files").set_input_files({"name": "bare.csv", "mimeType": "text/csv", "buffer": content})
    page.get_by_role("button", name="Upload and analyse").click()
    expect(page.get_by_role("alert").first).to_contain_text("no time column")
    page.get_by_label("Sampling rate").fill("250")
    page.get_by_role("button", name="Try again").click()
    to_the_recording(page)
    expect(page.locator("#mean_hr .value")).to_contain_text("100.")


def test_a_flat_line_shows_reasons_and_no_numbers(page, api):
    page.goto(f"/recordings/{api.analysed('flat.csv', csv_text(np.zeros(5000)))}/")
    wait_for_view(page, 0, 10)
    expect(page.locator(".figure .withheld")).to_have_count(5)
    expect(page.locator("#usable .value")).to_have_text("0 %")
    expect(page.locator("#pct_hrr")).to_contain_text("no usable heart rate")
    expect(page.locator("#findings td")).to_have_text("Withheld. None of the signal is usable.")


def test_mains_hum_gets_its_cause_and_is_not_denoised_into_fibrillation(page, api):
    hum = np.sin(2 * np.pi * 60 * np.arange(7500) / 250) + np.random.default_rng(0).normal(0, 0.02, 7500)
    page.goto(f"/recordings/{api.analysed('hum.csv', csv_text(hum))}/")
    wait_for_view(page, 0, 10)
    expect(page.locator(".notice").first).to_contain_text("mains hum, at 60 Hz. An electrode")
    assert np.ptp(drawn(page, "trace", "denoised")["y"]) < 0.1 * np.ptp(panel_of(page, "denoised")["range"])


def test_an_upload_that_breaks_off_says_so_and_can_be_sent_again(page, api):
    page.goto(f"/sessions/{api.new_session()}/")
    page.get_by_label("Files").set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": csv_text(simulated()[0]).encode()}
    )
    page.expected_errors.append("ERR_INTERNET_DISCONNECTED")
    page.context.set_offline(True)
    page.get_by_role("button", name="Upload and analyse").click()
    expect(page.get_by_role("alert")).to_have_text("The server cannot be reached.")
    page.context.set_offline(False)
    page.get_by_role("button", name="Upload and analyse").click()
    page.locator("#sentence").wait_for(timeout=120_000)
    to_the_recording(page)
    expect(page.locator("#usable .value")).to_have_text("100 %")
