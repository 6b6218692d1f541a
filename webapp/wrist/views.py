from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from ml.pulse import settings as choices
from webapp.accounts.access import experts_only, user_of
from webapp.common.api import checked
from webapp.common.errors import shown_refusal
from webapp.learning import fresh, promotion
from webapp.learning.models import TrainingRun
from webapp.learning.serializers import WhoseSerializer
from webapp.learning.views import whose_choices, with_scope
from webapp.wrist import services
from webapp.wrist.api import WristStartSerializer

_METRICS = {
    "errors": "Mean error, all windows (bpm)",
    "given": "Windows given (%)",
    "given_error": "Their mean error (bpm)",
    "gross": "Of them, over 10 bpm off (%)",
}
_CURVES = {"training": "Labelled rates", "validation": "Held-out rates", "reconstruction": "Pre-training"}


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


def run(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(TrainingRun, pk=pk, manifest__kind="wrist-run")
    how = row.manifest["settings"]
    context = fresh.page_context(request, row, _CURVES, how["pretraining_steps"] + how["steps"]) | {
        "metrics": row.comparison and [(name, row.comparison["metrics"][key]) for key, name in _METRICS.items()],
        "form": choices.FORMS[how["form"]],
        "smoothing": choices.SMOOTHING[how["smoothing"]],
        "objections": promotion.objections(row.candidate) if row.candidate else [],
        "whose": next((f"{name}:{value}" for name, value in row.manifest["filters"].items()), ""),
    }
    return render(request, "wrist/run.html", context | whose_choices(request))
