"""The short way from one person's name and file to their report."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from ml.domain.errors import InputError
from webapp.accounts import audit
from webapp.accounts.access import health_staff_only, user_of
from webapp.accounts.models import User
from webapp.campaigns.forms import OneWorkerForm
from webapp.common.forms import faults_of, posted
from webapp.recordings import services as recordings
from webapp.workforce import services
from webapp.workforce.models import Session, Subject
from webapp.workforce.scope import note_subject, within_reach


def _subject(user: User, given: dict[str, Any]) -> Subject:
    name = " ".join(given["name"].split())
    known = within_reach(user, Subject.objects.filter(Q(name__iexact=name) | Q(pseudonym__iexact=name)))
    if len(known) > 1:
        raise InputError("Several subjects have this name. Give the pseudonym of the one you mean.")
    language = given["language"] or Subject().language
    subject = known.first() or Subject(
        pseudonym=services.new_pseudonym(), name=name, site=given["site"], language=language
    )
    services.check_monitored(subject)
    for fact, words in (("birth_year", "year of birth"), ("rest_hr", "resting rate")):
        if given[fact] and getattr(subject, fact) not in (None, given[fact]):
            raise InputError(
                f"{subject.label} is known already, with another {words}. If it is the same person, leave that empty "
                "or correct it under Subjects. If not, add the namesake there."
            )
        setattr(subject, fact, getattr(subject, fact) or given[fact])
    if not (subject.monitoring_consent or given["consents"]):
        raise InputError("A report needs their consent to monitoring. Ask for it, and tick the box.")
    subject.monitoring_consent = True
    subject.full_clean()
    return services.save_subject(subject, user)


def _session(user: User, given: dict[str, Any]) -> Session:
    session = services.new_session(_subject(user, given))
    session.date, session.start_time, session.end_time = given["date"], given["start_time"], given["end_time"]
    session.full_clean()
    return services.save_session(session)


@health_staff_only
def one_worker(request: HttpRequest) -> HttpResponse:
    """Its script sends the form, so a post is answered in JSON. A refusal leaves neither subject nor session behind."""
    user, form = user_of(request), OneWorkerForm(posted(request), user=user_of(request))
    if request.method != "POST":
        return render(request, "campaigns/one_worker.html", {"form": form})
    try:
        files = request.FILES.getlist("files")
        if not form.is_valid() or not files:
            raise InputError(faults_of(form) or "Choose the recording's file.")
        recordings.check_upload_size(sum(file.size or 0 for file in files), len(files))
        with transaction.atomic():
            session = _session(user, form.cleaned_data)
            recording = recordings.upload(session, files, user, if_duplicate="refuse")
    except (InputError, ValidationError) as error:
        detail = " ".join(error.messages) if isinstance(error, ValidationError) else str(error)
        return JsonResponse({"detail": detail}, status=400)
    note_subject(request, session)
    audit.note(request).fields = ["a new session and its recording"]
    return JsonResponse({"id": recording.pk})
