from typing import Any

from allauth.socialaccount.models import SocialAccount
from django.conf import settings
from django.contrib import messages
from django.forms import modelform_factory
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from webapp.accounts import audit
from webapp.accounts.access import user_of
from webapp.accounts.login import has_authenticator
from webapp.accounts.models import Token
from webapp.accounts.services import issue_token

TokenForm = modelform_factory(Token, fields=["name"], labels={"name": "What will use it"})


def account(request: HttpRequest) -> HttpResponse:
    user, key = user_of(request), None
    form = TokenForm(request.POST or None)
    if form.is_valid():
        _, key = issue_token(user, form.cleaned_data["name"])
        form = TokenForm()
        audit.note(request).fields = ["new token"]
    context = {
        "form": form,
        "key": key,
        "tokens": user.tokens.all(),
        "has_authenticator": has_authenticator(user),
        "provider": settings.OIDC_NAME,
        "is_connected": SocialAccount.objects.filter(user=user).exists(),
    }
    return render(request, "accounts/account.html", context)


@require_POST
def disconnect(request: HttpRequest) -> HttpResponse:
    SocialAccount.objects.filter(user=user_of(request)).delete()
    return redirect("account")


def locked_out(request: HttpRequest, *_: Any) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": "Too many wrong passwords. Try again in ten minutes."}, status=429)
    return render(request, "accounts/locked.html", status=429)


@require_POST
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    get_object_or_404(user_of(request).tokens, pk=pk).delete()
    messages.success(request, "The token was revoked.")
    return redirect("account")
