from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from ml.models.pulse import kind as choices
from webapp.accounts.access import experts_only, user_of
from webapp.common.api import checked
from webapp.common.errors import shown_refusal
from webapp.learning.serializers import WhoseSerializer
from webapp.learning.views import whose_choices, with_scope
from webapp.wrist import services
from webapp.wrist.api import WristStartSerializer


def train(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    if request.method == "POST":
        experts_only.check(user)
        with shown_refusal(request):
            return redirect(services.start(user, **checked(WristStartSerializer, with_scope(request.POST), request)))
    filters: dict[str, Any] = {}
    with shown_refusal(request):
        filters = checked(WhoseSerializer, with_scope(request.GET), request)
    context = {
        "material": services.describe(user, **filters),
        "choices": choices,
        "whose": request.GET.get("whose", ""),
    }
    return render(request, "wrist/train.html", context | whose_choices(request))
