from django.contrib import messages
from django.forms import modelform_factory
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from webapp.accounts.access import user_of
from webapp.accounts.models import Token
from webapp.accounts.services import issue_token

TokenForm = modelform_factory(Token, fields=["name"], labels={"name": "What will use it"})


def account(request: HttpRequest) -> HttpResponse:
    user, key = user_of(request), None
    form = TokenForm(request.POST or None)
    if form.is_valid():
        _, key = issue_token(user, form.cleaned_data["name"])
        form = TokenForm()
    return render(request, "accounts/account.html", {"form": form, "key": key, "tokens": user.tokens.all()})


@require_POST
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    get_object_or_404(user_of(request).tokens, pk=pk).delete()
    messages.success(request, "The token was revoked.")
    return redirect("account")
