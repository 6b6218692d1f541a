"""End a login that has lain idle, and insist on an authenticator where the service requires one."""

import time
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect

from webapp.accounts.login import has_authenticator
from webapp.accounts.models import User

_POLLED = {"api:job-detail", "api:review-detail"}
"""An open page asks for these by itself, so they are no sign that someone is there."""
_NOTED_EVERY_S = 30
_WAY_TO_AN_AUTHENTICATOR = {"mfa_activate_totp", "account_reauthenticate", "logout", "login"}


class LoginUpkeep:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self._get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return self._get_response(request)

    def process_view(self, request: HttpRequest, *_: Any) -> HttpResponse | None:
        user, route = request.user, request.resolver_match.view_name if request.resolver_match else ""
        if not isinstance(user, User):
            return None
        now, active_at = time.time(), request.session.get("active_at")
        if active_at and now - active_at > settings.IDLE_S:
            auth.logout(request)
            messages.info(request, "You were logged out, since you did nothing for a while.")
            return None
        if not active_at or (now - active_at > _NOTED_EVERY_S and route not in _POLLED):
            request.session["active_at"] = now
        if settings.REQUIRE_TOTP and route not in _WAY_TO_AN_AUTHENTICATOR and not has_authenticator(user):
            refusal = JsonResponse({"detail": "Add an authenticator app under your account first."}, status=403)
            return refusal if route.startswith("api:") else redirect("mfa_activate_totp")
        return None
