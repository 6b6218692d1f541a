"""Who may do what, for pages and for the API."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from rest_framework import permissions
from rest_framework.request import Request

from webapp.accounts.models import User

_View = Callable[..., HttpResponseBase]


def user_of(request: HttpRequest | Request) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user


@dataclass(frozen=True)
class Right:
    """A right that some roles have. Use it as a view's decorator, as a check in a service, or for the API."""

    attribute: str
    refusal: str

    def check(self, user: User) -> None:
        if not getattr(user, self.attribute):
            raise PermissionDenied(self.refusal)

    def __call__(self, view: _View) -> _View:
        @wraps(view)
        def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
            self.check(user_of(request))
            return view(request, **arguments)

        return guarded

    def for_api(self, *, anyone_reads: bool = False) -> type[permissions.BasePermission]:
        right = self

        class Permission(permissions.BasePermission):
            message = right.refusal

            def has_permission(self, request: Request, view: Any) -> bool:
                is_free = anyone_reads and request.method in permissions.SAFE_METHODS
                return request.user.is_authenticated and (is_free or getattr(request.user, right.attribute))

        return Permission


health_staff_only = Right("sees_people", "Only occupational-health staff and administrators may do this.")
experts_only = Right("corrects_signals", "Only signal experts and administrators may do this.")
admins_only = Right("is_admin", "Only administrators may do this.")
