from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from webapp.accounts.access import health_staff_only, user_of
from webapp.common.tables import spreadsheet
from webapp.reports import groups
from webapp.reports.forms import GroupForm


@health_staff_only
def compare(request: HttpRequest, extension: str = "") -> HttpResponse:
    user = user_of(request)
    form = GroupForm(request.GET, user)
    if not form.is_valid():
        return render(request, "reports/groups.html", {"form": form}, status=400)
    query = form.query
    found = groups.compare(user, query)
    if extension:
        return spreadsheet([groups.exported(found, query)], f"load-by-{query.by}", extension)
    sites = [query.site] if query.site else list(form.fields["site"].queryset)  # type: ignore[attr-defined]
    limits = {site.limit_pct_hrr for site in sites}
    means = [side.mean or 0 for group in found for side in (group.before, group.after)]
    context = {
        "form": form,
        "query": query,
        "by": groups.BY[query.by],
        "groups": found,
        "limit": limits.pop() if len(limits) == 1 else None,
        "scale": max([50, *means]) * 1.05,
        "n_unjudged": groups.count_unjudged(user, query),
        "fewest": groups.FEWEST_PEOPLE,
    }
    return render(request, "reports/groups.html", context)
