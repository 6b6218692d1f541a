"""The page of a resting 12-lead ECG, on which an expert confirms or rules out each finding."""

from collections import Counter
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from ml.domain.errors import InputError
from ml.domain.twelve_lead import DURATION_S, resting_ecg
from webapp.accounts.access import user_of
from webapp.common.api import checked
from webapp.common.errors import shown_refusal
from webapp.recordings import store
from webapp.recordings.results import analysis_of
from webapp.review import corrections, ecg_paper, readings
from webapp.review.api import reviews
from webapp.review.models import Action
from webapp.review.serializers import EditSerializer
from webapp.workforce.scope import find

_NOT_SCREENED = "It was analysed before 12-lead ECGs were screened. Analyse it again."


def _percent(chance: float | None) -> str:
    """Never 0 or 100, which no model can claim."""
    if chance is None:
        return "–"
    return "under 1 %" if chance < 0.01 else "over 99 %" if chance > 0.99 else f"{100 * chance:.0f} %"


def _row(diagnosis: dict[str, Any], authors: dict[str, str]) -> dict[str, Any]:
    weights = Counter[str]()
    for driver in diagnosis["drivers"]:
        weights[driver["lead"]] += driver["weight"] * (driver["end_s"] - driver["start_s"])
    return diagnosis | {
        "probability_text": _percent(diagnosis["probability"]),
        "threshold_text": _percent(diagnosis["threshold"]),
        "leads": [lead for lead, _ in weights.most_common(3)],
        "author": authors.get(diagnosis["code"]),
    }


def page(request: HttpRequest, pk: int) -> HttpResponse:
    recording, user = find(request, reviews(), pk), user_of(request)
    if request.method == "POST":
        with shown_refusal(request):
            edit = request.POST.dict() | {"action": Action.JUDGE, "present": request.POST.get("present") or None}
            corrections.correct(recording, user, checked(EditSerializer, edit))
        return redirect(request.get_full_path())

    reading = readings.replay_for(user, recording).reading(recording)
    screen, signed_off_by = reading.findings.screen, readings.review_of(recording).signed_off_by
    authors = {mark.label: mark.author for mark in reading.correction_set.by_kind["diagnosis"]}
    rows = [_row(diagnosis, authors) for diagnosis in reading.findings.diagnoses]
    leading = max((row for row in rows if row["suspected"]), key=lambda row: row["probability"], default=None)
    layout = request.GET["layout"] if request.GET.get("layout") in ecg_paper.LAYOUTS else "standard"
    context = {
        "recording": recording,
        "screen": screen,
        "diagnoses": rows,
        "shown": leading and leading["code"],
        "may_judge": user.corrects_signals and not signed_off_by,
        "lock": signed_off_by and f"{signed_off_by} has signed this recording off. Reopen it to change a verdict.",
        "layout": layout,
        "layouts": ecg_paper.LAYOUTS,
    }
    try:
        ecg = resting_ecg(store.channels(analysis_of(recording).signal))
    except InputError as error:
        return render(request, "review/twelve_lead.html", context | {"refusal": str(error)})
    start_s = (screen and screen["start_s"]) or 0
    context |= {
        "paper": ecg_paper.paper(ecg, start_s, start_s + DURATION_S, rows, layout),
        "start_s": start_s,
        "derived": ecg.derived,
        "refusal": screen["withheld"] if screen else _NOT_SCREENED,
    }
    return render(request, "review/twelve_lead.html", context)
