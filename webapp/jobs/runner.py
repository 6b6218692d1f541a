"""The worker's side of a job: claim it, keep its heartbeat, and end it exactly once."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import InterfaceError, OperationalError, connection, transaction
from django.utils import timezone
from django.utils.module_loading import import_string

from ml.domain.errors import InputError, MissingOptionError
from webapp.common.outages import DISK_FULL, is_disk_full
from webapp.jobs import stall
from webapp.jobs.models import Job, State

logger = logging.getLogger(__name__)

HEARTBEAT_S = settings.JOB_SILENCE_S / 9
_REPORT_EVERY_S = 0.25
_handlers: dict[str, str] = {}
queues: dict[str, str] = {}
titles: dict[str, str] = {}


def register(kind: str, handler: str, title: str, queue: str = "analysis") -> None:
    """Name the function for a kind of job by its dotted path, so that only workers import it."""
    _handlers[kind], titles[kind], queues[kind] = handler, title, queue


class ClaimLostError(Exception):
    """The job was cancelled, deleted or given to another worker."""


class Claim:
    """One attempt at a job. Each write holds only while this attempt still owns the row."""

    def __init__(self, job_id: int, attempt: int) -> None:
        self._row = Job.objects.filter(pk=job_id, state=State.RUNNING, attempts=attempt)
        self._reported = (0.0, "")

    def report(self, progress: float, stage: str) -> None:
        last_at, last_stage = self._reported
        if stage != last_stage or time.monotonic() - last_at > _REPORT_EVERY_S:
            self._reported = (time.monotonic(), stage)
            self._update(progress=progress, stage=stage)

    @contextmanager
    def holding(self) -> Iterator[None]:
        """A transaction that commits only if the job is still this attempt's."""
        with transaction.atomic():
            self._update()
            yield

    @contextmanager
    def finishing(self, result: Any = None) -> Iterator[None]:
        """The transaction in which a handler writes its results and the job succeeds."""
        with self.holding():
            yield
            self._update(state=State.SUCCEEDED, result=result, progress=1, stage="", finished_at=timezone.now())

    def fail(self, message: str, needs: str = "") -> None:
        text = message.replace("\0", "").encode(errors="replace").decode()
        self._row.update(state=State.FAILED, message=text, needs=needs, stage="", finished_at=timezone.now())

    def _update(self, **fields: Any) -> None:
        if not self._row.update(heartbeat_at=timezone.now(), **fields):
            raise ClaimLostError
        stall.exit_after(settings.JOB_STALL_S)

    @contextmanager
    def beating(self) -> Iterator[None]:
        """The heartbeat shows that the process lives. Only a report or a write shows that the job gets on."""
        done = threading.Event()

        def beat() -> None:
            while not done.wait(HEARTBEAT_S):
                try:
                    self._row.update(heartbeat_at=timezone.now())
                except DatabaseError:
                    logger.warning("A job's heartbeat could not be written.")
                finally:
                    connection.close()

        threading.Thread(target=beat, daemon=True).start()
        stall.exit_after(settings.JOB_STALL_S)
        try:
            yield
        finally:
            stall.stand_down()
            done.set()


def run(job_id: int) -> None:
    job = Job.objects.filter(pk=job_id).first()
    if job is None:
        return
    waiting = Job.objects.filter(pk=job_id, state=State.QUEUED, attempts=job.attempts)
    if not waiting.update(state=State.RUNNING, attempts=job.attempts + 1, heartbeat_at=timezone.now()):
        return
    claim = Claim(job_id, job.attempts + 1)
    try:
        with claim.beating():
            handler: Callable[..., None] = import_string(_handlers[job.kind])
            handler(claim, **job.arguments)
    except ClaimLostError:
        logger.warning("Job %s is no longer this worker's; its work was dropped.", job_id)
    except (OperationalError, InterfaceError):
        logger.exception("Job %s lost the database; the sweep will send it again.", job_id)
    except InputError as error:
        needs = error.option if isinstance(error, MissingOptionError) else ""
        claim.fail(DISK_FULL if is_disk_full(error) else str(error), needs)
    except Exception as error:
        logger.exception("Job %s failed.", job_id)
        claim.fail(_explain(error))


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "The worker ran out of memory."
    if is_disk_full(error):
        return DISK_FULL
    return f"Shiftbeat met a fault of its own ({type(error).__name__}). The server's log has the details."
