"""Notice a worker that lives but takes no work, as Celery's can after it has lost its broker."""

import time
from dataclasses import dataclass, field

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection

from webapp.jobs.services import first_untaken

_PATIENCE_S = max(3 * settings.JOB_SILENCE_S, 20)
"""Never less than a worker takes to start on a busy machine."""


@dataclass
class Watchdog:
    queue: str
    _job_id: int | None = None
    _since: float = field(default_factory=time.monotonic)
    _n_alarms: int = 0

    def is_stalled(self) -> bool:
        """One job has led the queue for long, with none running. The wait doubles, so a slow start is not cut short."""
        try:
            job_id = first_untaken(self.queue)
        except DatabaseError:
            connection.close()
            job_id = None
        now = time.monotonic()
        if job_id is None or job_id != self._job_id:
            self._job_id, self._since, self._n_alarms = job_id, now, 0
        if now - self._since < _PATIENCE_S * 2**self._n_alarms:
            return False
        self._since, self._n_alarms = now, self._n_alarms + 1
        return True
