from collections import Counter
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
from webapp.workforce.models import Site
from webapp.workforce.scope import within_reach


def _site(request: HttpRequest, sites: Any) -> Site | None:
    try:
        return forms.ModelChoiceField(sites, required=False).clean(request.POST.get("site"))
    except forms.ValidationError:
        raise InputError("Choose one of your sites.") from None


@health_staff_only
def import_roster(request: HttpRequest) -> HttpResponse:
    user, for_real = user_of(request), "import" in request.POST
    sites = within_reach(user, Site.objects.all())
    headings = [listed.split(",")[0] for listed in roster.HEADINGS.values()]
    context: dict[str, Any] = {
        "sites": sites,
        "headings": headings,
        "orders": cells.ORDERS,
        "encodings": pages.ENCODINGS,
    }
    if request.method == "POST":
        with shown_refusal(request):
            rows, table = pages.posted_rows(request)
            sheet, site, order = roster.read(rows), _site(request, sites), pages.posted_order(request)
            context |= {"table": table, "site": site, "order": order, "unread": sheet.unread}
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
                return redirect("subjects")
            context |= {"lines": sorted(lines, key=lambda line: line.outcome != "error"), "counts": counts}
    return render(request, "workforce/roster.html", context)
