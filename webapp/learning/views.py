from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ml.findings import CLASS_NAMES
from ml.hub.description import BEAT_CLASSES, FRONT_END, PURPOSES, RHYTHM, TWELVE_LEAD, card_sections
from ml.review.layer import RHYTHMS
from ml.twelve_lead import DIAGNOSES
from ml.words import several
from webapp.accounts.access import admins_only, experts_only, user_of
from webapp.common.api import checked
from webapp.common.errors import shown_refusal
from webapp.learning import material, offers, planning, promotion, runs, shelf
from webapp.learning import serializers as forms
from webapp.learning.models import ModelVersion, Promotion, TrainingRun
from webapp.recordings.models import Recording
from webapp.workforce.models import Site, Subject
from webapp.workforce.scope import find, within_reach

_METRICS = {
    "beat_errors": "False and missed beats",
    "beat_f1": "Beat F1 (%)",
    "sensitivity": "Beats found (%)",
    "precision": "Beats that are real (%)",
    "grade_agreement": "Seconds with the reviewed grade (%)",
    "noise_type_agreement": "Noise types as reviewed (%)",
}
_ANSWERS = {BEAT_CLASSES: "beats", RHYTHM: "seconds", TWELVE_LEAD: "ECGs"}
"""What a classifier gives an answer for."""
_LABELS = {
    FRONT_END: "Only reviewed spans become labels.",
    BEAT_CLASSES: "Only the beats in reviewed spans become labels.",
    RHYTHM: "People's rhythm spans become labels, and so do reviewed spans with no episode in them, as normal.",
    TWELVE_LEAD: "Each finding that an expert has confirmed or ruled out becomes a label.",
}


def whose_choices(request: HttpRequest) -> dict[str, Any]:
    """The choices of the list that names a device type, a site or a subject."""
    sites, subjects = (within_reach(user_of(request), each.objects.all()) for each in (Site, Subject))
    return {"devices": Recording.objects.devices(), "sites": sites, "subjects": subjects}


def with_scope(form: QueryDict) -> QueryDict:
    """That list sends `whose=device:Polar H10`, where the API takes a scope and a field of that name."""
    fields = form.copy()
    scope, _, value = fields.get("whose", "").partition(":")
    fields.update({"scope": scope or "everything", scope or "whose": value})
    return fields


def models(request: HttpRequest) -> HttpResponse:
    shipped, in_force = shelf.all_shipped(), promotion.in_force()
    outdated, signed_off = promotion.outdated(within_reach(user_of(request), Recording.objects.all()))
    seen = set(promotion.seen_by(user_of(request)).values_list("pk", flat=True))
    context = {
        "in_use": [
            (
                [each for each in in_force if each.pk in seen and each.model.purpose == own.purpose],
                None
                if any((each.scope, each.model.purpose) == ("everything", own.purpose) for each in in_force)
                else own,
            )
            for own in shipped
        ],
        "n_outdated": len(outdated),
        "n_signed_off": signed_off,
        "models": ModelVersion.objects.select_related("parent"),
        "runs": TrainingRun.objects.select_related("job", "started_by", "parent").defer("curve")[:20],
    }
    return render(request, "learning/models.html", context)


def model(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(ModelVersion, pk=pk)
    context = {
        "model": row,
        "card": card_sections(row.description),
        "objections": promotion.objections(row),
        "promotions": promotion.seen_by(user_of(request))
        .filter(model=row)
        .select_related("subject", "site", "promoted_by", "rolled_back_by"),
        "recordings": within_reach(user_of(request), Recording.objects.with_results()).filter(
            analysis__depth="waveform"
        )[:100],
    }
    return render(request, "learning/model.html", context | whose_choices(request))


def train(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        experts_only.check(user_of(request))
        with shown_refusal(request):
            return redirect(
                runs.start(user_of(request), **checked(forms.StartSerializer, with_scope(request.POST), request))
            )
    filters: dict[str, Any] = {}
    with shown_refusal(request):
        filters = checked(forms.MaterialQuerySerializer, with_scope(request.GET), request)
    purpose = filters.get("purpose", FRONT_END)
    context = {
        "material": forms.describe_material(user_of(request), **filters),
        "in_use": promotion.model_for(**filters),
        "parents": [each for each in ModelVersion.objects.all() if each.purpose == purpose],
        "purpose": purpose,
        "purposes": PURPOSES,
        "labels": _LABELS[purpose],
        "layers": runs.LAYERS,
        "steps": runs.DEFAULT_STEPS,
        "whose": request.GET.get("whose", ""),
    }
    return render(request, "learning/train.html", context | whose_choices(request))


def _metric_rows(run: TrainingRun) -> list[tuple[str, Any]]:
    metrics, names = run.comparison["metrics"] if run.comparison else {}, _METRICS
    if not run.parent.is_front_end:
        outputs = run.parent.description["contract"]["outputs"]
        words = (RHYTHMS if run.parent.purpose == RHYTHM else DIAGNOSES) | CLASS_NAMES
        names = {"errors": f"Wrong {_ANSWERS[run.parent.purpose or '']}"}
        names |= {f"f1_{output}": f"{words[output]}, F1 (%)" for output in outputs}
    return [(name, metrics[key]) for key, name in names.items() if key in metrics]


def run(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(TrainingRun.objects.select_related("job", "parent", "candidate"), pk=pk)
    if "kind" in row.manifest:
        return redirect(row)
    data = forms.RunSerializer(row, context={"request": request}).data
    frozen = row.manifest["settings"]["frozen"]
    context = {
        "run": row,
        "data": {name: data[name] for name in ("id", "job", "curve", "comparison")}
        | {"steps": row.manifest["settings"]["steps"], "purpose": row.parent.purpose},
        "minutes": {
            part: material.minutes(planning.sources_in(row.manifest, part)) for part in ("training", "held_out")
        },
        "frozen": [runs.LAYERS[name].lower() for name in frozen]
        if row.parent.is_front_end
        else ["all but the head"] * bool(frozen),
        "answers": _ANSWERS.get(row.parent.purpose or ""),
        "metrics": _metric_rows(row),
        "simulated": row.comparison
        and (row.comparison.get("simulated_f1") or row.comparison.get("simulated_accuracy")),
        "model": row.candidate,
        "objections": promotion.objections(row.candidate) if row.candidate else [],
        "whose": next((f"{name}:{value}" for name, value in row.manifest["filters"].items()), ""),
    }
    return render(request, "learning/run.html", context | whose_choices(request))


@experts_only
@require_POST
def change_run(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(TrainingRun, pk=pk)
    with shown_refusal(request):
        (runs.resume if "resume" in request.POST else runs.cancel)(row)
    return redirect(row)


@experts_only
@require_POST
def promote(request: HttpRequest, pk: int) -> HttpResponse:
    row, fields = get_object_or_404(ModelVersion, pk=pk), with_scope(request.POST)
    fields["model"] = str(pk)
    with shown_refusal(request):
        messages.success(
            request,
            f"Promoted {promotion.promote(user_of(request), **checked(forms.PromoteSerializer, fields, request))}.",
        )
        return redirect("models")
    return redirect(row)


@experts_only
@require_POST
def roll_back(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(Promotion, pk=pk)
    with shown_refusal(request):
        promotion.roll_back(row, user_of(request))
        messages.success(request, f"Rolled back {row}.")
    return redirect("models")


@require_POST
def reanalyse(request: HttpRequest) -> HttpResponse:
    if "put_off" in request.POST:
        request.session[offers.PUT_OFF] = True
        messages.success(request, "The offer is still on each recording's page and under Models.")
        return redirect("home")
    among = within_reach(user_of(request), Recording.objects.all())
    one = find(request, among, request.POST["recording"]) if "recording" in request.POST else None
    n_queued = promotion.reanalyse(among.filter(pk=one.pk) if one else among)["queued"]
    queued = several(n_queued, "recording is", "recordings are")
    messages.success(request, f"{queued} being analysed again. Every correction is kept.")
    return redirect(one or "recordings")


@admins_only
@require_POST
def set_policy(request: HttpRequest) -> HttpResponse:
    with shown_refusal(request):
        runs.set_policy(**checked(forms.PolicySerializer, request.POST))
        messages.success(request, "The rule for automatic training was saved.")
    return redirect("train")
