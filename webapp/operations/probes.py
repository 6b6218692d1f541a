"""Health and readiness, for an orchestrator. They need no login, and say nothing of anyone."""

import os
import shutil
from collections.abc import Callable
from functools import cache

from celery import current_app
from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe

from webapp.operations import upgrade

LEAST_FREE_BYTES = 200 * 2**20


@cache
def _check_migrated() -> None:
    """Only success is remembered."""
    if upgrade.is_pending():
        raise LookupError


def _database() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")
    _check_migrated()


def _broker() -> None:
    options = {"socket_timeout": 2, "socket_connect_timeout": 2}
    with current_app.connection_for_write(connect_timeout=2, transport_options=options) as broker:
        broker.ensure_connection(max_retries=0)


def _data_folder() -> None:
    if not os.access(settings.DATA_DIR, os.W_OK) or shutil.disk_usage(settings.DATA_DIR).free < LEAST_FREE_BYTES:
        raise OSError


def _passes(probe: Callable[[], None]) -> bool:
    try:
        probe()
    except Exception:  # whatever it is, the answer is "not ready"
        return False
    return True


def readiness() -> dict[str, bool]:
    return {"database": _passes(_database), "broker": _passes(_broker), "data_folder": _passes(_data_folder)}


@login_not_required
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"alive": True})


@login_not_required
@require_safe
def ready(request: HttpRequest) -> JsonResponse:
    parts = readiness()
    return JsonResponse(parts, status=200 if all(parts.values()) else 503)
