from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from webapp.accounts import audit
from webapp.accounts.access import health_staff_only, user_of
from webapp.common.paging import page_of
from webapp.common.tables import spreadsheet
from webapp.reports import groups
from webapp.reports.disclosure import Ledger
from webapp.reports.forms import GroupForm


@health_staff_only
def compare(request: HttpRequest, extension: str = "") -> HttpResponse:
    user = user_of(request)
    form = GroupForm(request.GET, user)
    if not form.is_valid():
        return render(request, "reports/groups.html", {"form": form}, status=400)
    query, ledger = form.query, Ledger()
    found, is_screened = groups.compare(user, query), extension or not form.cleaned_data["unscreened"]
    found = groups.screened(found, query.by, ledger) if is_screened else found
    if extension:
        response = spreadsheet([groups.exported(found, query)], f"load-by-{query.by}", extension)
        ledger.record()
        return response
    sites = [query.site] if query.site else list(form.fields["site"].queryset)  # type: ignore[attr-defined]
    limits = {site.limit_pct_hrr for site in sites}
    means = [side.mean or 0 for group in found for side in (group.before, group.after) if side and not group.withheld]
    context = {
        "form": form,
        "query": query,
        "by": groups.BY[query.by],
        "groups": found,
        "limit": limits.pop() if len(limits) == 1 else None,
        "scale": max([50, *means]) * 1.05,
        "left_out": groups.left_out(user, query),
        "is_screened": is_screened,
    }
    return render(request, "reports/groups.html", context)


@health_staff_only
def shifts(request: HttpRequest) -> HttpResponse:
    """The shifts behind one bar."""
    form = GroupForm(request.GET, user_of(request))
    if not form.is_valid():
        return render(request, "reports/groups.html", {"form": form}, status=400)
    key = request.GET.get("group", "").replace("\0", "")
    page = page_of(request, groups.shifts_of(user_of(request), form.query, key))
    audit.note(request).subjects = {row.subject_id for row in page}
    rows = [(row, getattr(row, "summary", row)) for row in page]
    name = groups.name_of(form.query, key) if rows else ""
    return render(request, "reports/group_shifts.html", {"page": page, "rows": rows, "query": form.query, "name": name})
