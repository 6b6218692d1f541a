"""A site's own model: its labels, its comparison with the default, and its promotion."""

import numpy as np
import pytest

from ml.models.pulse.known_rates import known_rates
from ml.signal.filters import band_pass
from ml.simulation.simulated_ppg import simulate_wrist
from tests.webapp.desk import Desk
from tests.wrist import table
from webapp.jobs import runner
from webapp.learning import material
from webapp.learning.models import TrainingRun
from webapp.privacy.erasure import models_that_learned_from
from webapp.recordings.models import Recording
from webapp.wrist import labels

URL = "/api/v1/wrist-training/"


@pytest.fixture(autouse=True)
def consent(session):
    session.subject.training_consent = True
    session.subject.save()


def lively(seed):
    return simulate_wrist(90 + 60 * band_pass(np.random.default_rng(seed).standard_normal(400), 0.003, 0.02, 1), 150)


def strap(wrist, from_s):
    beats_s = wrist.beats_s[wrist.beats_s > from_s]
    return beats_s[0], ("RR (ms)\n" + "\n".join(f"{1000 * rr:.1f}" for rr in np.diff(beats_s))).encode()


def test_only_what_an_expert_vouched_for_is_a_label(desk):
    assert "Too little" in desk.client.get(URL).data["refusal"]
    desk.do("accept", start_s=0, end_s=40)
    desk.do("add_mark", kind="noise", start_s=10, end_s=20, grade="C")
    desk.do("add_mark", kind="track", times_s=[120, 140], bpm=[77, 77], snap=False)
    (found,) = labels.gather()
    assert found.labelled.spans_s == [[0, 10], [20, 40], [120, 140]]
    assert known_rates(material.opened(found.labelled))[130] == pytest.approx(77)


def test_another_persons_strap_gives_no_labels_and_no_consent_gives_nothing(upload, expert, session):
    upload({"wrist.csv": table(lively(0).channels())})
    upload({"strap.csv": strap(lively(1), 0)[1]})
    (row,) = expert.get(URL).data["recordings"]
    assert (row["labelled_minutes"], "cannot be lined up" in row["note"]) == (0, True)
    session.subject.training_consent = False
    session.subject.save()
    assert expert.get(URL).data["recordings"] == []


@pytest.mark.embedded
def test_train_on_a_chest_strap_compare_promote_and_analyse_again(upload, expert, session):
    wrist = lively(0)
    began_s, intervals = strap(wrist, 45)
    recording = upload({"wrist.csv": table(wrist.channels())})
    upload({"strap.csv": intervals})
    (row,) = expert.get(URL).data["recordings"]
    assert row["offset_s"] == pytest.approx(-began_s, abs=0.5)
    desk = Desk(expert, recording)
    desk.do("accept", start_s=0, end_s=20)
    before = desk.get("window/", end_s=19, channel=0)["pulse"]["bpm"][:19]

    started = expert.post(URL, {"pretraining_steps": 10, "steps": 60, "smoothing": "clip"}, format="json").data
    runner.run(started["job"]["id"])
    run = TrainingRun.objects.get()
    assert run.job.state == "succeeded", run.job.message
    held, seen = (np.array(run.manifest[part][0]["spans_s"]) for part in ("held_out", "confident"))
    assert not any(start < held_end and end > held_start for start, end in seen for held_start, held_end in held)
    assert run.errors["parent"][0] < 1
    assert run.errors["candidate"][0] < 3
    assert models_that_learned_from(session.subject) == [run.candidate]
    assert "Beside the default tracker" in expert.get(f"/training/{run.pk}/", follow=True).text

    promotion = {"model": run.candidate_id, "scope": "everything", "override": "To try it."}
    assert expert.post("/api/v1/promotions/", promotion).status_code == 201
    assert expert.post("/api/v1/promotions/reanalyse/").data["queued"] == 1
    runner.run(Recording.objects.get(pk=recording.pk).job_id)
    assert desk.summary["model_version"] == run.candidate.version
    assert desk.summary["mean_hr"] == pytest.approx(60 * len(wrist.beats_s) / 400, abs=2)
    assert desk.get("window/", end_s=19, channel=0)["pulse"]["bpm"][:19] == before
    assert expert.post("/api/v1/promotions/reanalyse/").data["queued"] == 0
