"""A subject's consent, the export of their data, and its erasure."""

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render

from ml.domain.errors import InputError
from webapp.accounts import audit
from webapp.accounts.access import health_staff_only, user_of
from webapp.accounts.models import AuditEntry
from webapp.common.errors import shown_refusal
from webapp.common.paging import page_of
from webapp.learning.models import ModelVersion
from webapp.privacy import erasure, export, trail
from webapp.privacy.models import Erasure
from webapp.recordings.models import Recording
from webapp.workforce import services
from webapp.workforce.models import Purpose, Subject
from webapp.workforce.scope import find

_CHOICES = {
    f"{verb} {purpose}": (purpose.value, verb == "give") for verb in ("give", "withdraw") for purpose in Purpose
}


@health_staff_only
def privacy(request: HttpRequest, pk: int) -> HttpResponse:
    subject = find(request, Subject.objects.select_related("site"), pk)
    if request.method == "POST":
        with shown_refusal(request):
            if (choice := request.POST.get("consent", "")) not in _CHOICES:
                raise InputError("Say which consent is given or withdrawn.")
            services.set_consent(subject, user_of(request), *_CHOICES[choice])
            audit.note(request).fields = [f"{_CHOICES[choice][0]} consent"]
        return redirect("privacy", pk)
    page = page_of(request, AuditEntry.objects.filter(subject_id=pk), 20)
    context = {
        "subject": subject,
        "consents": [(purpose.value, getattr(subject, f"{purpose}_consent")) for purpose in Purpose],
        "models": erasure.models_that_learned_from(subject),
        "page": page,
        "log": trail.as_table(page),
    }
    return render(request, "privacy/subject.html", context)


@health_staff_only
def export_subject(request: HttpRequest, pk: int) -> HttpResponseBase:
    subject = find(request, Subject.objects.all(), pk)
    return FileResponse(export.zipped(subject), as_attachment=True, filename=f"data-of-subject-{pk}.zip")


@health_staff_only
def erase(request: HttpRequest, pk: int) -> HttpResponse:
    subject = find(request, Subject.objects.all(), pk)
    if request.method == "POST":
        with shown_refusal(request):
            if request.POST.get("pseudonym", "").strip() != subject.pseudonym:
                raise InputError("That is not their pseudonym. Nothing was erased.")
            record = erasure.erase(subject, user_of(request).username)
            messages.success(request, "The subject and all their data were erased.")
            return redirect("erasure", record.pk)
    context = {
        "subject": subject,
        "n_sessions": subject.sessions.count(),
        "n_recordings": Recording.objects.filter(session__subject=subject).count(),
        "models": erasure.models_that_learned_from(subject),
    }
    return render(request, "privacy/erase.html", context)


@health_staff_only
def erased(request: HttpRequest, pk: int) -> HttpResponse:
    record = find(request, Erasure.objects.all(), pk)
    models = ModelVersion.objects.filter(version__in=record.model_versions)
    return render(request, "privacy/erasure.html", {"erasure": record, "models": models})
