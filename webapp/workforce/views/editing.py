"""The form and the confirmation that sites, subjects and sessions share."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from ml.domain.errors import InputError
from webapp.accounts import audit
from webapp.common.errors import shown_refusal
from webapp.workforce import services
from webapp.workforce.models.checks import zone_names
from webapp.workforce.scope import note_subject


def edit(request: HttpRequest, form: Any, save: Callable[[Any], Any], parent_url: str) -> HttpResponse:
    row = form.instance
    title, back = f"{'Edit' if row.pk else 'New'} {row._meta.verbose_name}", row.pk and row.get_absolute_url()
    if form.is_valid():
        try:
            note_subject(request, save(row))
            audit.note(request).fields = form.changed_data
            return redirect(row)
        except InputError as error:
            form.add_error(None, str(error))
    zones = zone_names() if "time_zone" in form.fields else []
    return render(request, "form.html", {"form": form, "title": title, "back": back or parent_url, "zones": zones})


def delete(request: HttpRequest, row: Any, parent_url: str) -> HttpResponse:
    if request.method != "POST":
        what = f"the {row._meta.verbose_name} “{row}”"
        return render(request, "confirm_delete.html", {"what": what, "back": row.get_absolute_url()})
    with shown_refusal(request):
        services.delete(row)
        messages.success(request, f"The {row._meta.verbose_name} was deleted.")
        return redirect(parent_url)
    return redirect(row)
