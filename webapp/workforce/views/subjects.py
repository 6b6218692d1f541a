from django.db.models import Count, Max, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from webapp.accounts import audit
from webapp.accounts.access import health_staff_only, user_of
from webapp.common.errors import shown_refusal
from webapp.common.forms import posted
from webapp.common.paging import page_of, search_text
from webapp.workforce import rate_history, services
from webapp.workforce.forms import RateForm, SubjectForm
from webapp.workforce.models import Session, Subject
from webapp.workforce.scope import find, within_reach
from webapp.workforce.views import editing


@health_staff_only
def subjects(request: HttpRequest) -> HttpResponse:
    text = search_text(request)
    rows = Subject.objects.filter(Q(pseudonym__icontains=text) | Q(name__icontains=text))
    page = page_of(request, within_reach(user_of(request), rows).select_related("site", "workstation", "role"))
    listed = audit.note(request).subjects = {subject.pk for subject in page}
    counts = Session.objects.filter(subject__in=listed).values("subject").annotate(n=Count("id"), last=Max("date"))
    by_subject = {count["subject"]: count for count in counts.order_by()}
    context = {"page": page, "rows": [(subject, by_subject.get(subject.pk)) for subject in page]}
    return render(request, "workforce/subjects.html", context)


@health_staff_only
def edit_subject(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    user, row = user_of(request), Subject() if pk is None else find(request, Subject.objects.all(), pk)
    form = SubjectForm(posted(request), instance=row, user=user)
    return editing.edit(request, form, lambda row: services.save_subject(row, user), reverse("subjects"))


@health_staff_only
def delete_subject(request: HttpRequest, pk: int) -> HttpResponse:
    return editing.delete(request, find(request, Subject.objects.all(), pk), reverse("subjects"))


@health_staff_only
def rates(request: HttpRequest, pk: int) -> HttpResponse:
    row, user = find(request, Subject.objects.all(), pk), user_of(request)
    form = RateForm(None if "remove" in request.POST else posted(request))
    with shown_refusal(request):
        if "remove" in request.POST:
            kind, _, since = request.POST["remove"].partition(" ")
            services.remove_rate(row, user, kind, since)
            return redirect("rates", pk)
        if form.is_valid():
            services.add_rate(row, user, **form.cleaned_data)
            return redirect("rates", pk)
    history = [(name, rate_history.of_kind(row.rate_history, kind)[::-1]) for kind, name in rate_history.KINDS.items()]
    return render(request, "workforce/rates.html", {"subject": row, "form": form, "history": history})
