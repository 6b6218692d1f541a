"""Reviewing a device's RR intervals, which are simulated here."""

import numpy as np
import pytest

import shiftbeat
from webapp.recordings import store

RR_MS = [800, 820, 840, 820] * 20
FAULTY = [*RR_MS, 2460, 820, *RR_MS, 300, 500, 820, *RR_MS]
LONG_FROM_S = sum(RR_MS) / 1000
EXTRA_AT_S = (2 * sum(RR_MS) + 2460 + 820 + 300) / 1000


@pytest.fixture
def strap(upload):
    rows = zip(np.cumsum(FAULTY), FAULTY, strict=True)
    return upload({"strap.csv": ("time_ms,RR,HR\n" + "".join(f"{t},{rr},73\n" for t, rr in rows)).encode()})


def correct(client, recording, **fields):
    url = f"/api/v1/reviews/{recording.pk}/"
    reply = client.post(f"{url}corrections/", {"revision": client.get(url).data["revision"], **fields}, format="json")
    assert reply.status_code == 201, reply.data


def test_the_web_app_and_the_python_api_agree(staff, strap):
    expected = shiftbeat.analyze(store.upload_paths(strap)[0], age=50, rest_hr=60).summary
    assert staff.get(f"/api/v1/recordings/{strap.pk}/").json()["summary"] == expected


def test_faults_are_queued_and_shown_until_they_are_corrected(expert, strap):
    url = f"/api/v1/reviews/{strap.pk}/"

    def faults():
        return [fault for fault in expert.get(f"{url}window/").data["tachogram"]["fault"] if fault]

    assert faults() == ["long", "extra", "extra"]
    queued_s = sorted(stretch["focus_s"] for stretch in expert.get(f"{url}queue/").data["stretches"])
    assert queued_s == pytest.approx([LONG_FROM_S + 1.23, EXTRA_AT_S], abs=0.3)
    for near_s in (0.7, 1.8):
        correct(expert, strap, action="add_beat", time_s=LONG_FROM_S + near_s)
    correct(expert, strap, action="delete_beats", times_s=[EXTRA_AT_S])
    tachogram = expert.get(f"{url}window/").data["tachogram"]
    assert (faults(), set(tachogram["rr_ms"]), expert.get(f"{url}queue/").data["count"]) == ([], {800, 820, 840}, 0)
    assert expert.get(f"/api/v1/recordings/{strap.pk}/").data["summary"]["hrv"]["rmssd_ms"] == 20
    assert [expert.get(url + part).status_code for part in ("groups/", "poincare/", "export/wfdb/")] == [200] * 3


def test_corrected_intervals_cannot_be_swapped_for_the_heart_rate(staff, expert, strap):
    correct(expert, strap, action="delete_beats", times_s=[EXTRA_AT_S])
    assert staff.post(f"/api/v1/recordings/{strap.pk}/analyse/", {"channel": "HR"}).status_code == 409
    assert staff.post(f"/api/v1/recordings/{strap.pk}/analyse/", {"channel": "RR"}).status_code == 202
