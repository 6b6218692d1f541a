"""Services refuse by raising; this turns a refusal into an API reply or a message on a page."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.core.exceptions import DisallowedHost, PermissionDenied, RequestDataTooBig, TooManyFieldsSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views import defaults
from rest_framework import status
from rest_framework.exceptions import ValidationError
from rest_framework.response import Response
from rest_framework.views import exception_handler

from ml.domain.errors import ConflictError, InputError


def api_exception_handler(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, InputError):
        code = status.HTTP_409_CONFLICT if isinstance(error, ConflictError) else status.HTTP_400_BAD_REQUEST
        return Response({"detail": str(error)}, status=code)
    return exception_handler(error, context)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """What Django refuses before any view has read it."""
    if not request.path.startswith("/api/"):
        return defaults.bad_request(request, exception)
    causes: dict[type, str] = {
        DisallowedHost: "This server does not answer to that host name. SHIFTBEAT_HOSTS lists those that it does.",
        RequestDataTooBig: "The request's body is too large.",
        TooManyFieldsSent: "The request has too many fields.",
    }
    return JsonResponse({"detail": causes.get(type(exception), "The request is malformed.")}, status=400)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": "There is no such route."}, status=404)
    return defaults.page_not_found(request, exception)


def refuse(request: HttpRequest, reason: str) -> None:
    messages.error(request, reason)
    vars(request)["was_refused"] = True


@contextmanager
def shown_refusal(request: HttpRequest) -> Iterator[None]:
    """On a page, a service's refusal ends the block and becomes a message."""
    try:
        yield
    except (InputError, PermissionDenied) as error:
        refuse(request, str(error))
    except ValidationError as error:
        faults = error.detail.items() if isinstance(error.detail, dict) else [("", error.detail)]
        refuse(request, " ".join(f"{field}: {' '.join(map(str, said))}" for field, said in faults))
