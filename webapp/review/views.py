from typing import Any

from django.contrib import messages
from django.db.models import Q
from django.forms import modelform_factory
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from ml.domain.episodes import RHYTHMS
from ml.domain.holter import EVENT_NAMES, REFERRAL_LABEL
from webapp.accounts.access import admins_only, user_of
from webapp.common.api import checked
from webapp.common.errors import shown_refusal
from webapp.common.paging import page_of
from webapp.recordings.results import analysis_of, leads_of
from webapp.recordings.serializers import RecordingSerializer
from webapp.review import queues, readings, workflow
from webapp.review.api import reviews
from webapp.review.models import Label, Scope
from webapp.review.serializers import AssignSerializer, ReviewDetailSerializer
from webapp.workforce.scope import find, within_reach

LabelForm = modelform_factory(Label, fields=["name", "scope"])
_SHOWN = {"open": "Open", "mine": "Mine", "signed": "Signed off"}


def _url_of(entry: dict[str, Any]) -> str:
    if entry["kind"] == "twelve-lead":
        return reverse("twelve-lead", args=[entry["recording"]])
    middle_s = (entry["start_s"] + entry["end_s"]) / 2 if entry["kind"] == "beats" else entry["focus_s"]
    width_s = 120 if entry["kind"] == "beats" and entry["end_s"] - entry["start_s"] > 10 else 10  # a pulse wave's
    return f"{reverse('workbench', args=[entry['recording']])}?t={middle_s - width_s / 2:.1f}&w={width_s}&queue=all"


def _first_urgent_of_each(entries: list[dict[str, Any]]) -> list[dict[str, Any]]:
    first: dict[int, dict[str, Any]] = {}
    for entry in entries:
        if entry["is_urgent"]:
            first.setdefault(entry["recording"], entry)
    return list(first.values())


def overview(request: HttpRequest) -> HttpResponse:
    user, shown = user_of(request), request.GET.get("show", "open")
    recordings = reviews().select_related("queue_head").filter(review__signed_off_at__isnull=shown != "signed")
    if shown == "mine":
        recordings = recordings.filter(Q(review__assignee=user) | Q(review__second_reader=user))
    page, queue = page_of(request, within_reach(user, recordings)), queues.across(user)
    context = {
        "page": page,
        "rows": [(recording, readings.review_of(recording), queues.head_for(user, recording)) for recording in page],
        "queue": queue,
        "first_url": _url_of(queue["stretches"][0]) if queue["count"] else "",
        "urgent": [entry | {"url": _url_of(entry)} for entry in _first_urgent_of_each(queue["stretches"])],
        "readers": workflow.readers(),
        "choices": _SHOWN,
        "shown": shown,
    }
    return render(request, "review/overview.html", context)


@require_POST
def assign(request: HttpRequest, pk: int) -> HttpResponse:
    with shown_refusal(request):
        workflow.assign(find(request, reviews(), pk), user_of(request), **checked(AssignSerializer, request.POST))
        messages.success(request, f"The readers of recording {pk} were saved.")
    return redirect("reviews")


def workbench(request: HttpRequest, pk: int) -> HttpResponse:
    recording, user = find(request, reviews(), pk), user_of(request)
    labels = list(Label.objects.all())
    setup = {
        "recording": RecordingSerializer(recording, context={"request": request}).data,
        "review": ReviewDetailSerializer(recording, context={"request": request}).data,
        "user": {"name": user.username, "may_correct": user.corrects_signals},
        "store_name": f"{user.pk}:{recording.key}",
        "rhythms": RHYTHMS,
        "events": EVENT_NAMES,
        "referral_label": REFERRAL_LABEL,
    }
    context = {
        "recording": recording,
        "setup": setup,
        "span_labels": [label for label in labels if label.scope == Scope.SPAN],
        "recording_labels": [label for label in labels if label.scope == Scope.RECORDING],
    }
    return render(request, "review/workbench.html", context)


def disclosure(request: HttpRequest, pk: int) -> HttpResponse:
    recording = find(request, reviews().filter(analysis__depth="waveform"), pk)
    data = RecordingSerializer(recording, context={"request": request}).data
    leads = [(index, data["channels"][index]["name"]) for index in leads_of(analysis_of(recording))]
    return render(request, "review/disclosure.html", {"recording": recording, "data": data, "leads": leads})


@admins_only
def labels(request: HttpRequest) -> HttpResponse:
    form = LabelForm(request.POST or None)
    if form.is_valid():
        form.save()
        return redirect("labels")
    return render(request, "review/labels.html", {"form": form, "labels": Label.objects.all()})


@admins_only
@require_POST
def delete_label(request: HttpRequest, pk: int) -> HttpResponse:
    get_object_or_404(Label, pk=pk).delete()
    return redirect("labels")
