import time
from datetime import timedelta

import pytest
from django.utils import timezone

from webapp.jobs import runner, services
from webapp.jobs.models import Job

pytestmark = pytest.mark.django_db


@pytest.fixture
def job_that(monkeypatch):
    def enqueue(handler):
        monkeypatch.setitem(runner._handlers, "test", "the handler")
        monkeypatch.setattr(runner, "import_string", lambda _: handler)
        return services.enqueue("test")

    return enqueue


def succeed(claim):
    with claim.finishing():
        Job.objects.create(kind="result", state="succeeded")


def fall_silent(job):
    Job.objects.filter(pk=job.pk).update(heartbeat_at=timezone.now() - 2 * services.SILENCE)


def test_a_doubled_message_runs_the_job_once(job_that):
    job = job_that(succeed)
    runner.run(job.pk)
    runner.run(job.pk)
    job.refresh_from_db()
    assert (job.state, job.progress, Job.objects.filter(kind="result").count()) == ("succeeded", 1, 1)


def test_a_worker_that_was_given_up_on_cannot_write_its_result(job_that):
    def stall_once(claim):
        if Job.objects.get(pk=job.pk).attempts == 1:
            fall_silent(job)
            services.sweep()
            runner.run(job.pk)
        succeed(claim)

    job = job_that(stall_once)
    runner.run(job.pk)
    job.refresh_from_db()
    assert (job.state, job.attempts, Job.objects.filter(kind="result").count()) == ("succeeded", 2, 1)


def test_a_job_that_keeps_killing_its_worker_is_given_up_on(job_that, sent):
    def die(_):
        raise SystemExit

    job = job_that(die)
    for _ in range(services.MAX_ATTEMPTS):
        with pytest.raises(SystemExit):
            runner.run(job.pk)
        fall_silent(job)
        services.sweep()
    job.refresh_from_db()
    assert (job.state, sent) == ("failed", [job.pk] * (services.MAX_ATTEMPTS - 1))
    assert "stopped 3 times" in job.message


def test_a_job_waits_for_a_broker_that_is_down(job_that, sent, monkeypatch, django_capture_on_commit_callbacks):
    def refuse(*_, **__):
        raise ConnectionError

    with monkeypatch.context() as broken, django_capture_on_commit_callbacks(execute=True):
        broken.setattr(services.run_job, "apply_async", refuse)
        job = services.enqueue("test")
    services.sweep()
    services.sweep()
    assert sent == [job.pk]


@pytest.mark.parametrize(
    ("age_s", "sent_s_ago", "again"), [(20, 20, False), (40, 40, True), (600, 100, False), (600, 400, True)]
)
def test_a_forgotten_job_is_sent_again_ever_more_rarely(sent, age_s, sent_s_ago, again):
    job, now = services.enqueue("test"), timezone.now()
    Job.objects.update(created_at=now - timedelta(seconds=age_s), sent_at=now - timedelta(seconds=sent_s_ago))
    services.sweep()
    assert sent == [job.pk] * again


def test_a_fault_of_our_own_fails_the_job_without_showing_its_insides(job_that):
    job = job_that(lambda _: {}["secret"])
    runner.run(job.pk)
    job.refresh_from_db()
    assert (job.state, "KeyError" in job.message, "secret" in job.message) == ("failed", True, False)


@pytest.mark.django_db(transaction=True)
def test_a_busy_job_keeps_its_heartbeat(job_that, monkeypatch):
    def work_in_silence(claim):
        fall_silent(job)
        deadline = time.monotonic() + 30
        while (
            Job.objects.get(pk=job.pk).heartbeat_at < timezone.now() - services.SILENCE and time.monotonic() < deadline
        ):
            time.sleep(0.02)
        services.sweep()
        succeed(claim)

    monkeypatch.setattr(runner, "HEARTBEAT_S", 0.05)
    job = job_that(work_in_silence)
    runner.run(job.pk)
    job.refresh_from_db()
    assert (job.state, job.attempts) == ("succeeded", 1)
