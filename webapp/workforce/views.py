from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Count, Max
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from webapp.accounts.access import health_staff_only
from webapp.common.errors import shown_refusal
from webapp.common.paging import page_of, search_text
from webapp.workforce import services
from webapp.workforce.models import Session, Site, Subject

SubjectForm = forms.modelform_factory(Subject, fields=["pseudonym", "site", "birth_year", "sex", "rest_hr", "max_hr"])
SiteForm = forms.modelform_factory(Site, fields=["name"])
SessionForm = forms.modelform_factory(
    Session, fields=["date", "label"], widgets={"date": forms.DateInput({"type": "date"}, format="%Y-%m-%d")}
)


def _edit(request: HttpRequest, form_class: Any, row: Subject | Session, parent_url: str) -> HttpResponse:
    form = form_class(request.POST if request.method == "POST" else None, instance=row)
    if form.is_valid():
        return redirect(form.save())
    title = f"{'Edit' if row.pk else 'New'} {row._meta.verbose_name}"
    return render(
        request, "form.html", {"form": form, "title": title, "back": row.get_absolute_url() if row.pk else parent_url}
    )


def _delete(request: HttpRequest, row: Subject | Session, parent_url: str) -> HttpResponse:
    if request.method != "POST":
        return render(
            request,
            "confirm_delete.html",
            {"what": f"the {row._meta.verbose_name} {row}", "back": row.get_absolute_url()},
        )
    with shown_refusal(request):
        services.delete(row)
        messages.success(request, f"The {row._meta.verbose_name} was deleted.")
        return redirect(parent_url)
    return redirect(row)


@health_staff_only
def sites(request: HttpRequest) -> HttpResponse:
    form = SiteForm(request.POST or None)
    if form.is_valid():
        form.save()
        return redirect("sites")
    return render(
        request,
        "workforce/sites.html",
        {"form": form, "sites": Site.objects.annotate(n=Count("subjects")).order_by("name")},
    )


@health_staff_only
@require_POST
def delete_site(request: HttpRequest, pk: int) -> HttpResponse:
    with shown_refusal(request):
        services.delete(get_object_or_404(Site, pk=pk))
    return redirect("sites")


@health_staff_only
def subjects(request: HttpRequest) -> HttpResponse:
    rows = Subject.objects.filter(pseudonym__icontains=search_text(request))
    rows = rows.annotate(n_sessions=Count("sessions"), last_date=Max("sessions__date")).order_by("pseudonym")
    return render(request, "workforce/subjects.html", {"page": page_of(request, rows)})


@health_staff_only
def subject(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(Subject, pk=pk)
    sessions = row.sessions.annotate(n_recordings=Count("recordings")).order_by("-date", "-id")
    return render(request, "workforce/subject.html", {"subject": row, "page": page_of(request, sessions)})


@health_staff_only
def edit_subject(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    row = Subject() if pk is None else get_object_or_404(Subject, pk=pk)
    return _edit(request, SubjectForm, row, reverse("subjects"))


@health_staff_only
def delete_subject(request: HttpRequest, pk: int) -> HttpResponse:
    return _delete(request, get_object_or_404(Subject, pk=pk), reverse("subjects"))


@health_staff_only
def new_session(request: HttpRequest, pk: int) -> HttpResponse:
    owner = get_object_or_404(Subject, pk=pk)
    return _edit(request, SessionForm, Session(subject=owner), owner.get_absolute_url())


@health_staff_only
def edit_session(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(Session, pk=pk)
    return _edit(request, SessionForm, row, row.subject.get_absolute_url())


@health_staff_only
def delete_session(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(Session, pk=pk)
    return _delete(request, row, row.subject.get_absolute_url())
