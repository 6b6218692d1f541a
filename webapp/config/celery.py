"""The Celery application."""

import os
from importlib import import_module
from typing import Any

from celery import Celery, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "webapp.config.settings")
app = Celery("shiftbeat", include=["webapp.jobs.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()  # for every thread of the web server, not only the one that imports this


@signals.worker_init.connect  # type: ignore[untyped-decorator]
def _import_before_forking(sender: Any, **_: Any) -> None:
    """PyTorch takes seconds to import. This way the pool shares it, and a process that died is replaced at once."""
    if sender.hostname.startswith("analysis@"):
        import django

        django.setup()
        import_module("webapp.recordings.analysing")
