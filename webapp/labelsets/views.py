import re
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ml.domain.channel_kinds import SIGNALS
from ml.models.label_sets.kind import by_class
from ml.signal import spans
from webapp.accounts.access import admins_only, experts_only, user_of
from webapp.common.api import checked
from webapp.common.errors import shown_refusal
from webapp.common.paging import page_of
from webapp.labelsets import api, marked, services
from webapp.labelsets.models import LabelSet
from webapp.learning import planning
from webapp.learning.models import TrainingRun
from webapp.learning.views import run_page
from webapp.recordings.models import Recording
from webapp.review import readings
from webapp.workforce.scope import within_reach


def _listed(text: str) -> list[str]:
    return [item.strip() for item in re.split(r"[,;\n]", text) if item.strip()]


def label_sets(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        admins_only.check(user_of(request))
        fields: dict[str, Any] = {name: _listed(request.POST.get(name, "")) for name in ("classes", "channel_names")}
        with shown_refusal(request):
            return redirect(services.define(**checked(api.LabelSetSerializer, request.POST.dict() | fields)))
    context = {"label_sets": LabelSet.objects.select_related("model"), "kinds": SIGNALS, "typed": request.POST}
    return render(request, "labelsets/list.html", context)


def _row(request: HttpRequest, label_set: LabelSet, recording: Recording, channels: list[int]) -> dict[str, Any]:
    correction_set, prediction = (
        readings.replay_for(user_of(request), recording).correction_set,
        marked.current(label_set, recording),
    )
    return {
        "recording": recording,
        "leads": ",".join(map(str, channels[:3])),
        "labelled_s": sum(map(spans.length, by_class(correction_set, label_set.labels))),
        "prediction": prediction,
        "waiting": len(marked.waiting(label_set, prediction, correction_set)),
    }


def label_set(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(LabelSet.objects.select_related("model", "job"), pk=pk)
    if request.method == "POST":
        experts_only.check(user_of(request))
        with shown_refusal(request):
            return redirect(
                services.start(user_of(request), row, **checked(api.LabelSetStartSerializer, request.POST, request))
            )
    found = services.labelled(row)
    recordings = within_reach(user_of(request), Recording.objects.with_results())
    page = page_of(
        request, recordings.filter(pk__in=[recording.pk for recording, _ in marked.recordings_of(row, recordings)])
    )
    seconds = services.seconds_by_class(found, [entry.source for entry in found], len(row.classes))
    context = {
        "label_set": row,
        "classes": zip(row.classes, seconds.tolist(), strict=True),
        "page": page,
        "rows": [_row(request, row, recording, row.channels_in(recording)) for recording in page],
        "runs": services.runs_of(row),
        "usual": services.usual_settings(row, found) | {"steps": api.DEFAULT_STEPS},
        **planning.outlook(lambda: services.plan(row, found, 0)),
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
    if (owner := LabelSet.objects.filter(pk=row.manifest["label_set"]).first()) is None:
        return run_page(request, row)
    words = "Review its predictions" if owner.model == row.candidate else "Back to the label set"
    return run_page(request, row, {"name": owner.name, "url": owner.get_absolute_url(), "words": words})
