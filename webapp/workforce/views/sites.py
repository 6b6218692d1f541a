from typing import Any

from django import forms
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from webapp.accounts.access import health_staff_only, user_of
from webapp.common.errors import refuse, shown_refusal
from webapp.common.forms import faults_of, posted
from webapp.workforce import services
from webapp.workforce.forms import SiteForm
from webapp.workforce.models import JobRole, Site, Workstation
from webapp.workforce.models.checks import zone_names
from webapp.workforce.scope import find, within_reach
from webapp.workforce.views import editing


class _PlaceForm(forms.Form):
    name = forms.CharField(max_length=100)
    kind = forms.ChoiceField(choices={"roles": "Job role", "workstations": "Workstation"})


@health_staff_only
def sites(request: HttpRequest) -> HttpResponse:
    form, user = SiteForm(posted(request)), user_of(request)
    if form.is_valid():
        return redirect(services.save_site(form.instance, user))
    rows = within_reach(user, Site.objects.annotate(n=Count("subjects")).order_by("name"))
    return render(request, "workforce/sites.html", {"form": form, "sites": rows, "zones": zone_names()})


@health_staff_only
def site(request: HttpRequest, pk: int) -> HttpResponse:
    row, form = find(request, Site.objects.all(), pk), _PlaceForm(posted(request))
    if form.is_valid():
        places, name = getattr(row, form.cleaned_data["kind"]), form.cleaned_data["name"]
        if name.casefold() not in {str(place).casefold() for place in places.all()}:
            places.get_or_create(name=name)
        return redirect(row)
    if form.is_bound:
        refuse(request, faults_of(form))
    lists = [
        ("Workstations", "workstations", "workstation", "delete-workstation", row.workstations.all()),
        ("Job roles", "roles", "job role", "delete-job-role", row.roles.all()),
    ]
    return render(request, "workforce/site.html", {"site": row, "lists": lists})


@health_staff_only
def edit_site(request: HttpRequest, pk: int) -> HttpResponse:
    form = SiteForm(posted(request), instance=find(request, Site.objects.all(), pk))
    return editing.edit(request, form, lambda row: services.save_site(row, user_of(request)), reverse("sites"))


@health_staff_only
@require_POST
def delete_site(request: HttpRequest, pk: int) -> HttpResponse:
    row = find(request, Site.objects.all(), pk)
    with shown_refusal(request):
        services.delete(row)
    return redirect("sites")


@health_staff_only
@require_POST
def delete_place(request: HttpRequest, pk: int, model: type[JobRole | Workstation]) -> HttpResponse:
    row: Any = find(request, model._default_manager.all(), pk)
    with shown_refusal(request):
        services.delete(row)
    return redirect(row.site)
