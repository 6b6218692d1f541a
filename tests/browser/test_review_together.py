"""The queue, lost connections, two experts, signing off, and files."""

import re

import numpy as np
from playwright.sync_api import expect

from ml.simulation import simulated_noise
from tests.browser.charts import drawn, shown, wait_for_view
from tests.browser.workbench import BEATS_S, PREMATURE, Workbench, shift_file
from tests.service import wait_for
from tests.support import csv_text, simulated


def history(bench):
    return [result["description"] for result in bench.api.get(f"reviews/{bench.recording}/corrections/")["results"]][
        ::-1
    ]


def spoil(api, recording, *beats):
    """Confirm the ventricular beats and delete real ones, so that the queue doubts only the latter."""
    times_s, path = api.get(f"reviews/{recording}/window/")["beats"]["time_s"], f"reviews/{recording}/corrections/"
    api.post(path, action="relabel_beats", label="V", times_s=[times_s[i] for i in PREMATURE], revision=1)
    api.post(path, action="delete_beats", times_s=[times_s[i] for i in beats], revision=2)


def test_one_key_accepts_a_stretch_and_opens_the_next(bench, page, api):
    spoil(api, bench.recording, 28, 115)
    bench = Workbench(page, api, bench.recording, "t=0")
    expect(page.locator("#queue")).to_contain_text("2 doubtful stretches left")
    expect(page.locator("#queue li").first).to_contain_text("a beat may be missing")
    visited = set()
    bench.press("Space")
    for _ in range(2):
        wait_for(lambda: shown(page)[0] not in {0, *visited}, 30)
        visited.add(shown(page)[0])
        bench.press("Enter")
    expect(page.locator("#queue")).to_contain_text("Nothing doubtful is left")
    assert visited == {17.5, 87.5}
    expect(page.locator("#reviewed")).to_have_text("10 s")
    bench.press("u")
    expect(page.locator("#reviewed")).to_have_text("5 s")


def test_the_queue_begins_at_its_top_though_the_page_opens_on_a_lesser_doubt(bench, page, api):
    spoil(api, bench.recording, 3, 114, 116)
    bench = Workbench(page, api, bench.recording, "")
    expect(page.locator("#queue li").last).to_contain_text("0:00:0")
    bench.press("Space")
    expect(page.locator("#queue li button").first).to_have_attribute("aria-current", "true")
    wait_for_view(page, 87.5, 97.5)


def test_the_queue_leads_from_one_recording_to_the_next(open_page, api):
    page, mine = open_page("reader"), [api.analysed("shift.edf", shift_file()) for _ in range(2)]
    for review in api.get("reviews/")["results"]:
        if not review["signed_off_by"]:
            api.post(f"reviews/{review['id']}/assign/", assignee="reader" if review["id"] in mine else "admin")
    for recording in mine:
        spoil(api, recording, 28)
    page.goto("/review/")
    page.get_by_role("link", name="Start with the most doubtful").click()
    for recording in reversed(mine):
        expect(page).to_have_url(re.compile(f"/review/{recording}/"))
        wait_for_view(page, 17.5, 27.5)
        expect(page.locator("#queue [aria-current=true]")).to_be_visible()
        page.keyboard.press("Enter")
    expect(page.locator("#queue")).to_contain_text("Nothing doubtful is left")
    expect(page.locator("#saving")).to_have_text("✓ All saved")
    assert [api.get(f"reviews/{recording}/")["reading"]["reviewed_s"] for recording in mine] == [5, 5]


def test_doubtful_beats_look_different(page, api):
    samples = simulated()[0]
    samples[2500:5000] += 0.5 * simulated_noise.coloured(np.random.default_rng(0), 2500, 250, 5, 25)
    bench = Workbench(page, api, api.analysed("noisy.csv", csv_text(samples)), "t=5&w=20")
    doubtful = [confidence < 0.7 for confidence in bench.saved()["beats"]["confidence"]]
    assert set(doubtful) == {True, False}
    assert [look["shape"] == "open-triangle" for look in drawn(page, "trace", "beats")["markers"]] == doubtful


def test_edits_wait_while_the_network_is_down_even_over_a_reload(bench, page):
    page.expected_errors.append("net::ERR")
    page.context.set_offline(True)
    bench.click(BEATS_S[15], button="right")
    bench.hover(BEATS_S[16])
    bench.press("v")
    expect(page.locator("#saving")).to_have_text("No connection: 2 edits wait")
    wait_for(lambda: drawn(page, "trace", "beats")["text"][:4] == ["N", "N", "N", "V"], 30)
    # Chromium may lift its emulation before the page has gone, which would then send the edits itself.
    page.evaluate("() => { window.fetch = () => Promise.reject(new TypeError()); }")
    page.goto("about:blank")
    assert history(bench) == []
    page.context.set_offline(False)
    assert Workbench(page, bench.api, bench.recording).labels() == "NNNVNNNNNNNN"
    assert history(bench) == ["Deleted a beat", "Labelled a beat V"]


def test_an_edit_whose_answer_was_lost_is_applied_exactly_once(bench, page):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.expected_errors.append("net::ERR")
    bench.hover(BEATS_S[15])
    bench.press("v", "s")
    bench.saved()
    page.route("**/corrections/", lose_the_answer, times=2)
    bench.press("z")
    expect(page.locator("#saving")).to_contain_text("No connection")
    assert bench.labels()[3] == "V"
    assert len(history(bench)) == 3


def test_edits_wait_for_their_author_to_log_in_again(bench, page, service):
    page.expected_errors += ["401", "403"]
    page.context.clear_cookies()
    bench.click(BEATS_S[15], button="right")
    with page.expect_popup() as popup:
        page.get_by_role("link", name="log in again as admin").click()
    assert history(bench) == []
    service.log_in(popup.value)
    popup.value.close()
    assert len(bench.labels()) == 12
    assert history(bench) == ["Deleted a beat"]


def test_a_second_expert_is_told_of_a_clash_and_then_sees_the_others_work(bench, open_page):
    other = Workbench(open_page("reader"), bench.api, bench.recording)
    other.page.expected_errors += ["409", "net::ERR"]
    other.page.context.set_offline(True)
    for desk, key in ((bench, "v"), (other, "s")):
        desk.hover(BEATS_S[15])
        desk.press(key)
    bench.saved()
    other.page.context.set_offline(False)
    expect(other.page.get_by_role("alert").last).to_contain_text("Not saved. admin changed this place")
    assert other.labels()[3] == "V"
    other.click(BEATS_S[20], button="right")
    other.saved()
    assert len(bench.labels()) == 12


def test_signing_off_locks_the_page_and_reopening_frees_it(bench, page):
    page.get_by_role("button", name="Sign off").click()
    expect(page.locator("#lock")).to_contain_text("admin has signed this recording off")
    bench.click(BEATS_S[15], button="right")
    expect(page.get_by_role("alert").last).to_contain_text("Reopen it")
    page.get_by_role("button", name="Reopen").click()
    expect(page.locator("#lock")).to_be_hidden()
    bench.click(BEATS_S[15], button="right")
    bench.saved()
    assert history(bench) == ["Signed the recording off", "Reopened the recording", "Deleted a beat"]


def test_a_blind_second_reading_is_compared_and_settled(bench, page, open_page):
    second_page = open_page("reader")
    bench.click(BEATS_S[15], button="right")
    bench.saved()
    page.goto("/review/")
    page.get_by_label(f"Second reader of recording {bench.recording}", exact=True).select_option("reader")
    page.get_by_role("button", name=f"Assign recording {bench.recording}", exact=True).click()
    expect(page.get_by_role("status")).to_contain_text("were saved")

    second = Workbench(second_page, bench.api, bench.recording)
    expect(second_page.locator("#lock")).to_contain_text("Blind second reading")
    assert len(drawn(second_page, "trace", "beats")["x"]) == 13
    second.hover(BEATS_S[20])
    second.press("v")
    second_page.once("dialog", lambda dialog: dialog.accept())
    second_page.get_by_role("button", name="Finish second reading").click()
    expect(second_page.get_by_role("button", name="Sign off")).to_be_visible()

    first = Workbench(page, bench.api, bench.recording)
    panel = first.open("Readers")
    expect(panel).to_contain_text("99.67 %")
    assert "".join(drawn(page, "trace", "second")["text"]) == "NNNNNNNNVNNNN"
    panel.get_by_role("button", name="Take first: none").click()
    panel.get_by_role("button", name="Take second: V").click()
    expect(panel).to_contain_text("No difference is left")
    assert first.labels() == "NNNNNNNVNNNN"


def test_an_export_is_downloaded_and_imported(bench, page):
    bench.hover(BEATS_S[15])
    bench.press("v")
    bench.saved()
    panel = bench.open("Files")
    with page.expect_download() as download:
        panel.get_by_role("link", name="WFDB annotations").click()
    panel.get_by_label("Annotation file").set_input_files(download.value.path())
    panel.get_by_role("button", name="Import", exact=True).click()
    expect(panel).to_contain_text("Nothing changed")
    bench.press("z")
    assert "V" not in bench.labels()
    panel.get_by_role("button", name="Import", exact=True).click()
    expect(panel).to_contain_text("Imported 150 beats")
    assert bench.labels()[3] == "V"
