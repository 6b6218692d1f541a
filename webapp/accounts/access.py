"""Who may do what, for pages and for the API."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from rest_framework import permissions
from rest_framework.request import Request

from webapp.accounts.models import User

_STAFF_ONLY = "Only occupational-health staff and administrators may do this."


def user_of(request: HttpRequest | Request) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user


def health_staff_only(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
        if not user_of(request).sees_people:
            raise PermissionDenied(_STAFF_ONLY)
        return view(request, **arguments)

    return guarded


class IsHealthStaff(permissions.BasePermission):
    message = _STAFF_ONLY

    def has_permission(self, request: Request, view: Any) -> bool:
        return isinstance(request.user, User) and request.user.sees_people


class IsHealthStaffOrReading(IsHealthStaff):
    def has_permission(self, request: Request, view: Any) -> bool:
        is_reading = request.user.is_authenticated and request.method in permissions.SAFE_METHODS
        return is_reading or super().has_permission(request, view)
