from collections import Counter
from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from ml.domain.errors import InputError, MissingOptionError
from ml.domain.wording import several
from webapp.accounts import audit
from webapp.accounts.access import health_staff_only, user_of
from webapp.common.errors import shown_refusal
from webapp.workforce.imports import cells, pages, roster
from webapp.workforce.imports.columns import folded
from webapp.workforce.models import Site
from webapp.workforce.scope import within_reach


def _site(request: HttpRequest, sites: Any) -> Site | None:
    try:
        return forms.ModelChoiceField(sites, required=False).clean(request.POST.get("site"))
    except forms.ValidationError:
        raise InputError("Choose one of your sites.") from None


def _chosen(request: HttpRequest) -> dict[str, str]:
    pairs = zip(request.POST.getlist("heading"), request.POST.getlist("means"), strict=False)
    return {heading: means for heading, means in pairs if means in roster.HEADINGS and folded(heading)}


def roster_page(
    request: HttpRequest, site: Site | None = None, enrol: Callable[[list[roster.Line]], HttpResponse] | None = None
) -> HttpResponse:
    """A campaign gives its `site`, and with `enrol` takes in the people of the file."""
    user, for_real = user_of(request), "import" in request.POST
    sites = within_reach(user, Site.objects.all())
    context: dict[str, Any] = {
        "sites": [] if site else sites,
        "headings": {name: listed.split(",")[0] for name, listed in roster.HEADINGS.items()},
        "orders": cells.ORDERS,
        "encodings": pages.ENCODINGS,
        "enrols": bool(enrol),
    }
    if request.method != "POST":
        return render(request, "workforce/roster.html", context)
    with shown_refusal(request):
        (rows, table), chosen = pages.posted_rows(request), _chosen(request)
        site, order = site or _site(request, sites), pages.posted_order(request)
        context |= {"table": table, "site": site, "order": order}
        try:
            sheet = roster.read(rows, chosen)
        except roster.NoHeaderError as error:
            unknown = dict.fromkeys(roster.likely_headings(rows), "") | chosen
            return render(request, "workforce/roster.html", context | {"no_header": error, "unknown": unknown})
        except InputError:
            del context["table"]
            raise
        context |= {"unread": sheet.unread, "unknown": chosen | dict.fromkeys(sheet.unread, "")}
        try:
            lines = roster.import_roster(sheet, user, site, order, for_real=for_real)
        except MissingOptionError as question:
            return render(request, "workforce/roster.html", context | {"question": question})
        counts = Counter(line.outcome for line in lines)
        if for_real:
            written = (line.subject for line in lines if line.outcome in ("new", "changed"))
            audit.note(request).subjects = {subject.pk for subject in written if subject}
            left_out = f" Left out {several(counts['error'], 'row')} with errors." if counts["error"] else ""
            messages.success(
                request, f"Added {several(counts['new'], 'subject')} and changed {counts['changed']}.{left_out}"
            )
            return enrol(lines) if enrol else redirect("subjects")
        n_taken = counts["new"] + counts["changed"] + counts["unchanged"] * bool(enrol)
        context |= {"lines": sorted(lines, key=lambda line: line.outcome != "error"), "counts": counts, "n": n_taken}
    return render(request, "workforce/roster.html", context)


@health_staff_only
def import_roster(request: HttpRequest) -> HttpResponse:
    return roster_page(request)
