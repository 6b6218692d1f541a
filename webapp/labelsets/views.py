import re
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ml.errors import ConflictError
from ml.formats.kinds import SIGNALS
from ml.signal import spans
from webapp.accounts.access import admins_only, experts_only, user_of
from webapp.common.api import checked
from webapp.common.errors import shown_refusal
from webapp.common.paging import page_of
from webapp.labelsets import api, marked, services
from webapp.labelsets.models import LabelSet
from webapp.learning import fresh
from webapp.learning.models import TrainingRun
from webapp.recordings.models import Recording
from webapp.review import readings
from webapp.workforce.scope import within_reach

_METRICS = {"window_accuracy": "Right, each window alone (%)", "vote_accuracy": "Right, by vote (%)"}
_CURVES = {"training": "Labelled spans", "validation": "Held-out spans"}


def _listed(text: str) -> list[str]:
    return [each.strip() for each in re.split(r"[,;\n]", text) if each.strip()]


def label_sets(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        admins_only.check(user_of(request))
        fields: dict[str, Any] = {name: _listed(request.POST.get(name, "")) for name in ("classes", "channel_names")}
        with shown_refusal(request):
            return redirect(services.define(**checked(api.LabelSetSerializer, request.POST.dict() | fields)))
    context = {"label_sets": LabelSet.objects.select_related("model"), "kinds": SIGNALS, "typed": request.POST}
    return render(request, "labelsets/list.html", context)


def _row(request: HttpRequest, label_set: LabelSet, recording: Recording, channels: list[int]) -> dict[str, Any]:
    layer, prediction = readings.replay_for(user_of(request), recording).layer, marked.current(label_set, recording)
    return {
        "recording": recording,
        "leads": ",".join(map(str, channels[:3])),
        "labelled_s": sum(map(spans.length, marked.by_class(layer, label_set.labels))),
        "prediction": prediction,
        "waiting": len(marked.waiting(label_set, prediction, layer)),
    }


def label_set(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(LabelSet.objects.select_related("model", "job"), pk=pk)
    if request.method == "POST":
        experts_only.check(user_of(request))
        with shown_refusal(request):
            return redirect(
                services.start(user_of(request), row, **checked(api.LabelSetStartSerializer, request.POST, request))
            )
    found, validation, refusal = services.labelled(row), "", ""
    try:
        validation = services.plan(row, found, 0).note
    except ConflictError as error:
        refusal = str(error)
    recordings = within_reach(user_of(request), Recording.objects.with_results())
    page = page_of(request, recordings.filter(pk__in=[each.pk for each, _ in marked.recordings_of(row, recordings)]))
    seconds = services.seconds_by_class(found, [each.source for each in found], len(row.classes))
    context = {
        "label_set": row,
        "classes": zip(row.classes, seconds.tolist(), strict=True),
        "page": page,
        "rows": [_row(request, row, each, row.channels_in(each)) for each in page],
        "runs": services.runs_of(row),
        "usual": services.usual_settings(row, found) | {"steps": api.DEFAULT_STEPS},
        "validation": validation,
        "refusal": refusal,
    }
    return render(request, "labelsets/label_set.html", context)


@experts_only
@require_POST
def predict(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(LabelSet, pk=pk)
    with shown_refusal(request):
        services.predict(row, **checked(api.PredictSerializer, request.POST))
    return redirect(row)


@admins_only
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(LabelSet, pk=pk)
    if request.method != "POST":
        what = f"the label set {row} and its predictions. Spans that people have labelled stay"
        return render(request, "confirm_delete.html", {"what": what, "back": row.get_absolute_url()})
    services.delete(row)
    messages.success(request, "The label set was deleted.")
    return redirect("label-sets")


def run(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(TrainingRun, pk=pk, manifest__kind=services.RUN)
    context = fresh.page_context(request, row, _CURVES, row.manifest["settings"]["steps"])
    context["label_set"] = LabelSet.objects.filter(pk=row.manifest["label_set"]).first()
    if row.comparison:
        context["metrics"] = [(name, row.comparison["metrics"][key]) for key, name in _METRICS.items()]
        context["confusion"] = zip(row.manifest["classes"], row.comparison["confusion"], strict=True)
    return render(request, "labelsets/run.html", context)
