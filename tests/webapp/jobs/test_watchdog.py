import time

import pytest
from django.utils import timezone

from webapp.jobs.models import Job
from webapp.runtime.watchdog import Watchdog


@pytest.fixture
def alarms(db, monkeypatch):
    """The seconds, of those given, at which the watchdog of the analysis queue asks for a new worker."""
    watchdog = Watchdog("analysis")

    def among(seconds):
        def stalled_at(second):
            monkeypatch.setattr(time, "monotonic", lambda: second)
            return watchdog.is_stalled()

        return list(filter(stalled_at, seconds))

    return among


def sent(kind="analyse", **fields):
    return Job.objects.create(kind=kind, **{"sent_at": timezone.now()} | fields)


def test_a_job_that_no_one_takes_raises_alarms_ever_further_apart(alarms):
    sent()
    sent("train", state="running")
    assert alarms(range(0, 1000, 15)) == [135, 405, 945]


def test_a_queue_that_is_busy_moving_empty_or_without_its_broker_raises_none(alarms):
    sent("train")
    sent(sent_at=None)
    assert alarms(range(0, 300, 15)) == []
    running, first, _ = sent(state="running"), sent(), sent()
    assert alarms(range(300, 600, 15)) == []
    running.delete()
    assert alarms(range(600, 700, 15)) == []
    first.delete()
    assert alarms(range(705, 900, 15)) == [840]
