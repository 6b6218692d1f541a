"""The page that carries a campaign through, and its forms."""

from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from ml.domain.wording import several
from webapp.accounts import audit
from webapp.accounts.access import health_staff_only, user_of
from webapp.campaigns import crew, employer, standing
from webapp.campaigns.forms import CampaignForm, PlanForm
from webapp.campaigns.models import Campaign, Tap
from webapp.common.errors import shown_refusal
from webapp.common.forms import posted
from webapp.common.paging import page_of
from webapp.recordings.views import upload_options
from webapp.reports.groups import EVERYONE
from webapp.workforce.imports import pages
from webapp.workforce.imports.roster import Line
from webapp.workforce.models import Site
from webapp.workforce.scope import find, within_reach
from webapp.workforce.views import editing
from webapp.workforce.views.roster import roster_page


def find_campaign(request: HttpRequest, pk: int) -> Campaign:
    found = find(request, Campaign.objects.select_related("site", "follows"), pk)
    audit.note(request).subjects.update(found.people.values_list("pk", flat=True))
    return found


@health_staff_only
def campaigns(request: HttpRequest) -> HttpResponse:
    found = within_reach(user_of(request), Campaign.objects.select_related("site", "follows"))
    page = page_of(request, found.annotate(n_people=Count("participants")).order_by("-since", "-id"))
    return render(request, "campaigns/list.html", {"page": page})


def _form(request: HttpRequest, row: Campaign) -> HttpResponse:
    form = CampaignForm(posted(request), instance=row, user=user_of(request))
    return editing.edit(request, form, crew.save_campaign, reverse("campaigns"))


@health_staff_only
def new(request: HttpRequest) -> HttpResponse:
    if not within_reach(user_of(request), Site.objects.all()).exists():
        messages.warning(request, "A campaign takes place at a site. Add one first.")
        return redirect("sites")
    return _form(request, Campaign())


@health_staff_only
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    return _form(request, find_campaign(request, pk))


@health_staff_only
def follow_up(request: HttpRequest, pk: int) -> HttpResponse:
    earlier = find_campaign(request, pk)
    return _form(request, Campaign(site=earlier.site, follows=earlier, question="Did the change help?"))


@health_staff_only
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    return editing.delete(request, find_campaign(request, pk), reverse("campaigns"))


def _page(request: HttpRequest, row: Campaign, plan_form: PlanForm | None = None) -> HttpResponse:
    rows, user = standing.rows_of(row), user_of(request)
    states = [one.state for one in rows]
    context: dict[str, Any] = {
        "campaign": row,
        "rows": rows,
        "n_ready": states.count(standing.READY),
        "n_issued": states.count(standing.ISSUED),
        "is_busy": standing.ANALYSING in states,
        "changes": [
            group
            for by in (EVERYONE, "workstation", "task")
            for group in employer.told_apart(employer.changes(row, user, by), by)
        ],
        "participants": row.participants.filter(subject__in=row.people)
        .select_related("subject")
        .order_by("subject__name"),
        "others": row.site.subjects.exclude(participations__campaign=row).exclude(monitoring_consent=False),
        "subjects": row.people.exclude(monitoring_consent=False),
        "plan": plan_form
        or PlanForm(initial={name: getattr(row, name) for name in ("start_time", "end_time", "diary")}),
        "encodings": pages.ENCODINGS,
    }
    return render(request, "campaigns/campaign.html", context | upload_options())


@health_staff_only
def campaign(request: HttpRequest, pk: int) -> HttpResponse:
    return _page(request, find_campaign(request, pk))


@health_staff_only
def roster(request: HttpRequest, pk: int) -> HttpResponse:
    row = find_campaign(request, pk)

    def enrol(lines: list[Line]) -> HttpResponse:
        if elsewhere := crew.enrol(row, [(line.subject, line.device) for line in lines if line.subject]):
            names = ", ".join(subject.label for subject in elsewhere)
            messages.warning(request, f"These work at another site, and were not enrolled: {names}.")
        return redirect(row)

    return roster_page(request, row.site, enrol)


@health_staff_only
@require_POST
def people(request: HttpRequest, pk: int) -> HttpResponse:
    row = find_campaign(request, pk)
    for participant in row.participants.all():
        if f"leave-{participant.subject_id}" in request.POST:
            participant.delete()
        elif (device := request.POST.get(f"device-{participant.subject_id}")) is not None:
            participant.device = device.replace("\0", "").strip()[:60]
            participant.save()
    added = request.POST.getlist("add")
    crew.enrol(row, [(subject, "") for subject in row.site.subjects.all() if str(subject.pk) in added])
    return redirect(row)


@health_staff_only
@require_POST
def plan(request: HttpRequest, pk: int) -> HttpResponse:
    row, form = find_campaign(request, pk), PlanForm(request.POST, request.FILES)
    if form.is_valid():
        with shown_refusal(request):
            start, end, text = (form.cleaned_data[name] for name in ("start_time", "end_time", "diary"))
            if form.cleaned_data["file"]:
                planned = Campaign(site=row.site, since=row.since, start_time=start, end_time=end)
                text = crew.diary_text(planned, pages.posted_rows(request)[0])
            n_own = crew.set_plan(row, start, end, text)
            kept = f" {several(n_own, 'shift')} kept the hours or tasks given for that person." if n_own else ""
            messages.success(request, f"Saved for the whole crew.{kept}")
            return redirect(row)
    return _page(request, find_campaign(request, pk), form)


@health_staff_only
def floor(request: HttpRequest, pk: int) -> HttpResponse:
    row, now = find_campaign(request, pk), timezone.now()
    recent = Tap.objects.filter(session__in=row.sessions, at__gte=now - timedelta(hours=16)).select_related("session")
    setup = {
        "path": f"campaigns/{row.pk}/taps/",
        "store_name": f"{user_of(request).pk}:campaign-{row.pk}",
        "user": user_of(request).username,
        "now": now.isoformat(),
        "taps": [
            {"subjects": [tap.session.subject_id], "at": tap.at.isoformat(), "kind": tap.kind, "name": tap.name}
            for tap in recent
        ],
    }
    people = sorted(row.people.exclude(monitoring_consent=False), key=lambda subject: subject.label.casefold())
    is_on = row.since - timedelta(days=1) <= now.date() <= row.until + timedelta(days=1)
    context = {"campaign": row, "people": people, "tasks": crew.task_names(row)[:24], "setup": setup, "is_on": is_on}
    return render(request, "campaigns/floor.html", context)
