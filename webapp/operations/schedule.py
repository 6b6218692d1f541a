"""What the scheduler does, round after round. Any number of schedulers may run at once."""

import logging
import time
from collections.abc import Callable

from django.core.management import call_command
from django.db import connection

from webapp.common import sqlite
from webapp.jobs.services import sweep
from webapp.learning.runs import train_if_due
from webapp.operations import check, scheduled_backups, upgrade
from webapp.privacy import erasure, retention
from webapp.reports import alerts, summaries

logger = logging.getLogger(__name__)

_HOUR_S, _DAY_S = 3600, 86400


def _tidy() -> None:
    for path in check.leftovers(_DAY_S):
        check.remove(path)
    upgrade.remove_old_backups()
    call_command("clearsessions")


class Schedule:
    def __init__(self) -> None:
        self._due_at: dict[Callable[[], object], float] = {}

    def run(self) -> None:
        """A step that fails stops no other. An hourly one that gives true has more to do, and comes again at once."""
        every_round = dict.fromkeys((sweep, summaries.queue_if_due, train_if_due, sqlite.checkpoint), 0)
        after_a_restore = erasure.erase_again, erasure.withdraw_again
        hourly = (*after_a_restore, retention.apply, scheduled_backups.queue_if_due, alerts.raise_follow_ups, _tidy)
        steps: dict[Callable[[], object], int] = every_round | dict.fromkeys(hourly, _HOUR_S)
        for step, every_s in steps.items():
            if time.monotonic() < self._due_at.get(step, 0):
                continue
            try:
                if not step():
                    self._due_at[step] = time.monotonic() + every_s
            except Exception:
                logger.exception("The scheduler's step %s failed; it will run again.", step.__name__)
                connection.close()
