"""What an administrator watches over: the audit log, retention periods and erasures."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from webapp.accounts import audit
from webapp.accounts.access import admins_only
from webapp.accounts.models import AuditEntry, Deed
from webapp.common.errors import refuse
from webapp.common.forms import date_input, faults_of, posted
from webapp.common.paging import page_of
from webapp.common.tables import spreadsheet
from webapp.privacy import retention, trail
from webapp.privacy.models import Erasure
from webapp.workforce.models import Site, Subject

_MOST_EXPORTED = 100_000


class _LogForm(forms.Form):
    username = forms.CharField(label="Who", required=False)
    deed = forms.ChoiceField(label="Did", choices=[("", "Anything"), *Deed.choices], required=False)
    subject_id__in = forms.CharField(label="Pseudonym", required=False)
    at__date__gte = forms.DateField(label="From", required=False, widget=date_input())
    at__date__lte = forms.DateField(label="To", required=False, widget=date_input())


@admins_only
def audit_log(request: HttpRequest, extension: str = "") -> HttpResponse:
    form = _LogForm(request.GET)
    wanted: dict[str, Any] = (
        {name: value for name, value in form.cleaned_data.items() if value} if form.is_valid() else {"pk": None}
    )
    if pseudonym := wanted.get("subject_id__in"):
        wanted["subject_id__in"] = Subject.objects.filter(pseudonym__iexact=pseudonym).values("pk")
    entries = AuditEntry.objects.filter(**wanted)
    if extension:
        table = trail.as_table(entries[:_MOST_EXPORTED])
        if len(table.rows) == _MOST_EXPORTED:
            table.notes.append(f"These are the newest {_MOST_EXPORTED:,}. Choose earlier dates for the rest.")
        return spreadsheet([table], "audit-log", extension)
    page = page_of(request, entries)
    return render(request, "privacy/audit.html", {"form": form, "page": page, "log": trail.as_table(page)})


class _PeriodForm(forms.Form):
    site = forms.ModelChoiceField(Site.objects.all())
    months = forms.IntegerField(min_value=1, max_value=1200, required=False)


@admins_only
def periods(request: HttpRequest) -> HttpResponse:
    form = _PeriodForm(posted(request))
    if form.is_valid():
        retention.set_period(**form.cleaned_data)
        audit.note(request).fields = [f"{name} {value}" for name, value in form.cleaned_data.items()]
        messages.success(request, "The retention period was saved.")
        return redirect("retention")
    if form.is_bound:
        refuse(request, faults_of(form))
    rows = [
        (site, retention.begins(site), *(rows.count() for rows in retention.expired(site)))
        for site in Site.objects.all()
    ]
    context = {
        "rows": rows,
        "grace_days": retention.GRACE.days,
        "page": page_of(request, Erasure.objects.select_related("site")),
    }
    return render(
        request, "privacy/retention.html", context | {"n_without_site": Subject.objects.filter(site=None).count()}
    )
