from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from tests.webapp.shifts import worked, worker
from webapp.jobs import runner
from webapp.reports import summaries
from webapp.reports.models import Alert, Concern, Summary
from webapp.workforce.models import Session, Site


@pytest.fixture
def site(staff):
    made = Site.objects.create(name="Plant")
    made.staff.add(staff.user)
    return made


def concerns():
    return sorted(Alert.objects.filter(acknowledged_at=None).values_list("concern", flat=True))


def test_alerts_follow_the_sites_limits_and_stay_acknowledged(staff, site, monkeypatch):
    monkeypatch.setattr(summaries, "QUIET", timedelta(hours=1))
    subject = worker(site=site)
    worked(subject, 105)
    assert (concerns(), "39.8 %HRR, against a limit of 33" in staff.get("/").text) == ([Concern.OVER], True)

    staff.patch(f"/api/v1/sites/{site.pk}/", {"limit_pct_hrr": 45, "peak_limit_pct_hrr": 35})
    assert "being worked out" in staff.get("/").text
    summaries.queue_if_due()
    assert not runner.Job.objects.exists()  # it may be changed again in a moment
    Session.objects.update(changed_at=timezone.now() - summaries.QUIET)
    summaries.queue_if_due()
    summaries.queue_if_due()
    (job,) = runner.Job.objects.all()
    runner.run(job.pk)
    assert concerns() == [Concern.PEAK]

    seen = Alert.objects.get().pk
    worked(subject, 115, day=3)
    staff.post(f"/subjects/{subject.pk}/acknowledge/", {"up_to": seen, "note": "Spoke to her."})
    staff.patch(f"/api/v1/subjects/{subject.pk}/", {"mass_kg": 70})
    summaries.catch_up()
    assert set(Alert.objects.filter(acknowledged_at=None).values_list("date__day", flat=True)) == {3}
    assert "Spoke to her." in staff.get(subject.get_absolute_url()).text


def test_a_rising_load_raises_one_alert_before_it_reaches_the_limit(staff, site):
    subject = worker(site=site)
    sessions = [worked(subject, bpm, day) for day, bpm in enumerate((75, 75, 75, 84, 84, 84, 90), 2)]
    assert (concerns(), "<b>rising</b>" in staff.get(subject.get_absolute_url()).text) == ([Concern.RISING], True)
    for session in sessions[-2:]:
        staff.delete(f"/api/v1/recordings/{session.recordings.get().pk}/")
    summaries.catch_up()
    assert concerns() == []


def test_a_session_that_cannot_be_worked_out_blocks_no_other(staff, site, monkeypatch):
    broken, other = (worked(worker(name, site=site), 105) for name in "AB")
    assess = summaries.assess
    monkeypatch.setattr(summaries, "assess", lambda session: 1 / 0 if session == broken else assess(session))
    staff.patch(f"/api/v1/sites/{site.pk}/", {"limit_pct_hrr": 45})
    summaries.catch_up()
    assert dict(Summary.objects.values_list("session", "outcome")) == {broken.pk: "none", other.pk: "within"}


def test_the_number_of_queries_does_not_grow(staff, site):
    first, bay = worker(site=site), site.workstations.create(name="Bay")

    def counts():
        found = []
        for url in (
            "/",
            first.get_absolute_url(),
            "/groups/?least_hours=0",
            "/groups/?by=task&change=2026-03-04",
            "/subjects/",
        ):
            staff.get(url)
            with CaptureQueriesContext(connection) as queries:
                staff.get(url)
            found.append(len(queries))
        return found

    worked(first, 120, workstation=bay)
    few = counts()
    for day in range(3, 7):
        for subject in (first, worker(f"P{day}", site=site)):
            worked(subject, 120, day, workstation=site.workstations.get_or_create(name=f"Bay {day}")[0])
    assert counts() == few
