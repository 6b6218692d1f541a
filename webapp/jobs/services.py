"""Queue jobs, and find those that were lost. A lost or doubled message does no harm."""

import logging
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone

from ml.domain.errors import ConflictError
from webapp.jobs.models import ACTIVE, Job, State
from webapp.jobs.runner import queues
from webapp.jobs.tasks import run_job

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 3
SILENCE = timedelta(seconds=settings.JOB_SILENCE_S)
"""A running job whose heartbeat is older has lost its worker."""
PATIENCE = SILENCE * 2 / 3
"""A waiting job is sent again after this, and then each time that its wait has doubled."""
_LONGEST_WAIT = 10 * PATIENCE


def enqueue(kind: str, **arguments: Any) -> Job:
    job = Job.objects.create(kind=kind, arguments=arguments)
    transaction.on_commit(lambda: _send(job), robust=True)
    return job


def _send(job: Job) -> bool:
    try:
        run_job.apply_async([job.pk], retry=False, queue=queues.get(job.kind))
    except Exception as error:  # whatever ails the broker, the row is safe and the sweep will send it
        logger.warning("Job %s waits for the broker: %s", job.pk, error)
        return False
    Job.objects.filter(pk=job.pk).update(sent_at=timezone.now())
    return True


def sweep() -> None:
    """Send stale and forgotten jobs again, and give up on those that keep losing their worker."""
    now = timezone.now()
    stale = Job.objects.filter(state=State.RUNNING, heartbeat_at__lt=now - SILENCE)
    message = (
        f"The worker stopped {MAX_ATTEMPTS} times during this job. It may have hung, or lacked memory. "
        "See the server's log."
    )
    stale.filter(attempts__gte=MAX_ATTEMPTS).update(state=State.FAILED, message=message, finished_at=now)
    stale.filter(attempts__lt=MAX_ATTEMPTS).update(state=State.QUEUED, sent_at=None, progress=0, stage="")
    doubled = Q(sent_at__lt=now - (F("sent_at") - F("created_at"))) | Q(sent_at__lt=now - _LONGEST_WAIT)
    overdue = Q(sent_at__lt=now - PATIENCE) & doubled
    for job in Job.objects.filter(Q(sent_at=None) | overdue, state=State.QUEUED).order_by("id"):
        if not _send(job):
            break


def first_untaken(queue: str) -> int | None:
    """The oldest job that was sent to this queue and still waits, unless one of the queue's is running."""
    jobs = Job.objects.filter(kind__in=[kind for kind, its in queues.items() if its == queue])
    if jobs.filter(state=State.RUNNING).exists():
        return None
    return jobs.filter(state=State.QUEUED).exclude(sent_at=None).order_by("id").values_list("id", flat=True).first()


def cancel(job: Job) -> None:
    """Its worker finds out at its next report, and drops the work."""
    active = Job.objects.filter(pk=job.pk, state__in=ACTIVE)
    if not active.update(state=State.CANCELLED, stage="", finished_at=timezone.now()):
        raise ConflictError("This job has ended already.")


def forget_messages() -> None:
    """After the broker has started empty, have the next sweep send every waiting job."""
    Job.objects.filter(state=State.QUEUED).update(sent_at=None)
