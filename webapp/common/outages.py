"""Tell a full disk and a lost database from a fault of our own, and answer them plainly."""

import errno
import logging
import sys
from collections.abc import Callable

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views import defaults

logger = logging.getLogger(__name__)

DISK_FULL = "The server's disk is full. Free some space, then try again."
NO_DATABASE = "The database cannot be reached just now. Try again in a moment."
_WORDS_FOR_FULL = ("disk is full", "No space left", "requested and")
"""SQLite's, PostgreSQL's and that of NumPy, whose short write has no error number."""


def is_disk_full(error: BaseException | None) -> bool:
    """Also where a library has wrapped the error in one of its own."""
    for _ in range(8):
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return True
        if isinstance(error, OSError | OperationalError) and any(words in str(error) for words in _WORDS_FOR_FULL):
            return True
        error = error and (error.__cause__ or error.__context__)
    return False


def _reply(request: HttpRequest, error: Exception) -> HttpResponse | None:
    if not is_disk_full(error) and not isinstance(error, OperationalError | InterfaceError):
        return None
    status, text = (507, DISK_FULL) if is_disk_full(error) else (503, NO_DATABASE)
    logger.error("%s %s: %s", request.method, request.path, text)
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": text}, status=status, headers={"Retry-After": "5"})
    return HttpResponse(render_to_string("outage.html", {"text": text}), status=status)


def server_error(request: HttpRequest) -> HttpResponse:
    """Django's `handler500`. It also gets what went wrong in a middleware."""
    error = sys.exception()
    if isinstance(error, Exception) and (reply := _reply(request, error)):
        return reply
    if request.path.startswith("/api/"):
        return JsonResponse(
            {"detail": "Shiftbeat met a fault of its own. The server's log has the details."}, status=500
        )
    return defaults.server_error(request)


class Outages:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self._get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return self._get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return _reply(request, error)
