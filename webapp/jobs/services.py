"""Queue jobs, and find those that were lost. A lost or doubled message does no harm."""

import logging
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone

from webapp.jobs.models import Job, State
from webapp.jobs.tasks import run_job

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 3
SILENCE = timedelta(seconds=45)
"""A running job whose heartbeat is older has lost its worker."""
PATIENCE = timedelta(seconds=30)
"""A waiting job is sent again after this, and then each time that its wait has doubled."""


def enqueue(kind: str, **arguments: Any) -> Job:
    job = Job.objects.create(kind=kind, arguments=arguments)
    transaction.on_commit(lambda: _send(job.pk))
    return job


def _send(job_id: int) -> bool:
    try:
        run_job.apply_async([job_id], retry=False)
    except Exception as error:  # whatever ails the broker, the row is safe and the sweep will send it
        logger.warning("Job %s waits for the broker: %s", job_id, error)
        return False
    Job.objects.filter(pk=job_id).update(sent_at=timezone.now())
    return True


def sweep() -> None:
    """Send stale and forgotten jobs again, and give up on those that keep losing their worker."""
    now = timezone.now()
    stale = Job.objects.filter(state=State.RUNNING, heartbeat_at__lt=now - SILENCE)
    message = (
        f"The worker stopped {MAX_ATTEMPTS} times during this job, perhaps for lack of memory. See the server's log."
    )
    stale.filter(attempts__gte=MAX_ATTEMPTS).update(state=State.FAILED, message=message, finished_at=now)
    stale.filter(attempts__lt=MAX_ATTEMPTS).update(state=State.QUEUED, sent_at=None, progress=0, stage="")
    overdue = Q(sent_at__lt=now - PATIENCE) & Q(sent_at__lt=now - (F("sent_at") - F("created_at")))
    for job_id in (
        Job.objects.filter(Q(sent_at=None) | overdue, state=State.QUEUED).order_by("id").values_list("id", flat=True)
    ):
        if not _send(job_id):
            break


def forget_messages() -> None:
    """After the broker has started empty, have the next sweep send every waiting job."""
    Job.objects.filter(state=State.QUEUED).update(sent_at=None)
