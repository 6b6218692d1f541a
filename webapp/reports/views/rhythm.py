"""A session's rhythm: its Holter summary, its strips and the referral sheet."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from webapp.accounts.access import health_staff_only, user_of
from webapp.common.api import download
from webapp.common.errors import shown_refusal
from webapp.common.formatting import long_date
from webapp.common.paging import page_of
from webapp.common.tables import spreadsheet
from webapp.reports import holter_tables, pdf, referral, rhythm, summaries, tables
from webapp.reports.views.session import find_session

_EVENTS_A_PAGE = 25


@health_staff_only
def summary(request: HttpRequest, pk: int) -> HttpResponse:
    session = find_session(request, pk)
    found = summaries.refresh(session)
    events, described = rhythm.events(found), rhythm.describe_rhythm(found)
    page = page_of(request, events, _EVENTS_A_PAGE)
    context = {
        "session": session,
        "review": described["review"],
        "flags": tables.flags({"rhythm": described}),
        "recordings": [(source.recording, *holter_tables.of_recording(source)) for source in rhythm.ecgs(found)],
        "by_task": holter_tables.by_task(events),
        "page": page,
        "events": holter_tables.every_event(list(page)),
        "offers": referral.offers(found),
    }
    return render(request, "reports/rhythm.html", context)


@health_staff_only
def summary_file(request: HttpRequest, pk: int, extension: str) -> HttpResponse:
    found = summaries.refresh(find_session(request, pk))
    events = rhythm.events(found)
    shown = [table for source in rhythm.ecgs(found) for table in holter_tables.of_recording(source) if table.rows]
    shown += [holter_tables.by_task(events), holter_tables.every_event(events)]
    return spreadsheet(shown, f"rhythm-{found.session.date}-session-{pk}", extension)


@health_staff_only
def referral_sheet(request: HttpRequest, pk: int) -> HttpResponse:
    """With the strips named by `?strip=`; without `?chosen`, with those that are proposed."""
    session, user = find_session(request, pk), user_of(request)
    with shown_refusal(request):
        found = summaries.refresh(session)
        offered = referral.chosen(found, request.GET.getlist("strip") if "chosen" in request.GET else None)
        today = long_date(timezone.localdate(timezone=session.zone))
        document = referral.render(found, offered, f"Printed by {user.name_on_documents} on {today}")
        return download(
            document,
            f"referral-{pdf.in_file_name(session.subject.label)}-{session.date}.pdf",
            "application/pdf",
        )
    return redirect("rhythm", pk)
