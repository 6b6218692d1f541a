"""Episodes and 12-lead findings, from the upload to an expert's verdict."""

import re

import numpy as np
import pytest

from tests.arrhythmia import EVENTFUL, simulated_rhythms, twelve_leads
from tests.support import edf_bytes
from tests.webapp.desk import Desk


@pytest.fixture
def eventful(upload, expert):
    return Desk(expert, upload({"shift.edf": edf_bytes({"ECG": simulated_rhythms(EVENTFUL).samples})}))


@pytest.fixture
def resting(upload, expert):
    return Desk(expert, upload({"rest.edf": edf_bytes(twelve_leads(infarct=True))}))


def test_a_dangerous_episode_leads_every_queue_and_holds_up_signing_off_until_it_is_judged(eventful, upload, expert):
    upload({"newer.edf": edf_bytes({"ECG": simulated_rhythms([("af", 60)]).samples})})
    first = expert.get("/api/v1/queue/").json()["stretches"][0]
    assert first == eventful.get("queue/")["stretches"][0]
    assert (first["kind"], first["is_urgent"], first["reason"][:11]) == ("episode", True, "Unconfirmed")
    assert "Urgent" in expert.get("/review/").text
    assert "neither confirmed nor dismissed" in eventful.post("sign-off/", revision=eventful.revision).text

    eventful.do("add_mark", kind="rhythm", label="VF", start_s=first["start_s"], end_s=first["end_s"])
    episodes = [(episode["rhythm"], episode["confirmed"]) for episode in eventful.get("findings/")["episodes"]]
    assert episodes == [("AFIB", False), ("VF", True)]
    assert [episode["rhythm"] for episode in eventful.look()["episodes"]] == ["AFIB"]
    assert not any(stretch["is_urgent"] for stretch in eventful.get("queue/")["stretches"])
    assert ",VF,,true" in expert.get(f"/api/v1/recordings/{eventful.recording.pk}/tables/episodes.csv/").text
    assert eventful.post("sign-off/", revision=eventful.revision).status_code == 200


def test_a_12_lead_finding_is_unconfirmed_until_an_expert_judges_it(resting, staff):
    def verdict():
        return resting.summary["twelve_lead"]["findings"][0]["confirmed"]

    url = f"/review/{resting.recording.pk}/twelve-lead/"
    assert (verdict(), resting.get("queue/")["stretches"][0]["kind"]) == (None, "twelve-lead")
    page = staff.get(url).text
    assert all(words in page for words in ("Suspected, unconfirmed", "only 1,490 records", "25 mm/s, 10 mm/mV"))
    staff.post(url, {"revision": resting.revision, "label": "MI", "present": "true"})
    assert verdict() is None

    resting.client.post(url, {"revision": resting.revision, "label": "MI", "present": "true"})
    assert (verdict(), "Confirmed</b> by expert" in staff.get(url).text) == (True, True)
    assert resting.send("judge", label="MI", present=False).status_code == 409  # it has not seen that verdict
    resting.look()
    resting.do("judge", label="MI", present=False)
    assert verdict() is False
    resting.do("undo")
    assert verdict() is True
    resting.do("judge", label="MI", present=None)
    assert verdict() is None
    assert resting.send("judge", label="AFIB", present=True).status_code == 400


def test_the_paper_has_25_mm_to_a_second_and_10_mm_to_a_millivolt(resting):
    page, leads = resting.client.get(f"/review/{resting.recording.pk}/twelve-lead/").text, twelve_leads(infarct=True)
    drawn = re.findall(r'data-lead="(\w+)">\s*<path class="signal" d="([^"]+)"', page)
    assert [lead for lead, _ in drawn] == [*leads, "II"]
    x, y = np.array(re.findall(r"([\d.]+),([-\d.]+)", dict(drawn)["V5"]), dtype=float).T
    shown = leads["V5"][1875:]
    assert np.ptp(y) == pytest.approx(10 * np.ptp(shown), rel=0.03)
    assert x[y.argmin()] - 10 == pytest.approx(25 * (7.5 + shown.argmax() / 250), abs=0.2)


def test_a_recording_with_leads_missing_says_which_and_has_nothing_to_judge(upload, expert):
    leads = {name: x for name, x in twelve_leads().items() if name != "V3"}
    desk = Desk(expert, upload({"rest.edf": edf_bytes(leads)}))
    assert "Lead V3 is missing" in expert.get(f"/review/{desk.recording.pk}/twelve-lead/").text
    assert "Lead V3 is missing" in desk.summary["prompts"][-1]
    assert desk.send("judge", label="MI", present=True).status_code == 409


def test_a_blind_second_verdict_is_a_difference_to_settle(resting, login, staff):
    second = Desk(login("expert", "second"), resting.recording)
    resting.do("judge", label="MI", present=True)
    staff.post(f"{resting.url}assign/", {"second_reader": "second"})
    assert "Confirmed</b>" not in second.client.get(f"/review/{resting.recording.pk}/twelve-lead/").text
    second.look()
    second.do("judge", label="MI", present=False)
    second.post("finish-second-reading/")
    resting.look()
    (difference,) = resting.get("comparison/")["differences"]
    resting.do("settle", difference=difference["key"], choice="second")
    assert resting.summary["twelve_lead"]["findings"][0]["confirmed"] is False
