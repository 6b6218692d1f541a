"""Confirming and dismissing the models' findings, with the real mouse and keys."""

import re

from playwright.sync_api import expect

from tests.arrhythmia import EVENTFUL, simulated_rhythms, twelve_leads
from tests.browser.workbench import Workbench
from tests.support import edf_bytes


def test_episodes_and_12_lead_findings_are_judged_from_the_queue(page, api):
    shift = api.analysed("shift.edf", edf_bytes({"ECG": simulated_rhythms(EVENTFUL).samples}))
    rest = api.analysed("rest.edf", edf_bytes(twelve_leads(infarct=True)))
    bench = Workbench(page, api, shift)
    expect(page.locator("#queue li").first).to_contain_text("Urgent")
    bench.press("Space")
    expect(page.locator(".mark.suspected")).to_have_text(re.compile(r"Unconfirmed: ventricular .* for 1\d s"))
    bench.press("Enter")
    expect(page.locator("#notices")).to_contain_text("Confirm the finding with")
    bench.press("Shift+Enter")
    expect(page.locator("#selection")).to_contain_text("Unconfirmed: atrial fibrillation for")
    page.locator("#verdict").get_by_text("Dismiss").click()
    bench.saved()
    episodes = api.get(f"reviews/{shift}/findings/")["episodes"]
    assert [(episode["rhythm"], episode["confirmed"]) for episode in episodes] == [("VTVF", True)]

    panel = bench.open("Findings")
    expect(panel.locator("#episodes li")).to_contain_text(["✓ confirmed"])
    panel.get_by_label("Next unconfirmed V beat").click()
    expect(page.locator("#selection")).to_contain_text("Beat V")
    bench.press("v")
    expect(page.locator("#selection")).to_contain_text("set by a person")
    bench.saved()

    Workbench(page, api, rest, "t=0&w=10")
    page.locator("#queue li button").first.click()
    expect(page.locator("#MI")).to_contain_text("Suspected, unconfirmed")
    page.locator("#CD").get_by_role("radio").check()
    expect(page.locator(".driver.CD").first).to_be_visible()
    expect(page.locator(".driver.MI").first).to_be_hidden()
    page.get_by_role("button", name="Confirm Myocardial infarction").click()
    expect(page.locator("#MI")).to_contain_text("✓ Confirmed")
