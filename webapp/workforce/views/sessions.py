from django.http import HttpRequest, HttpResponse

from webapp.accounts.access import health_staff_only
from webapp.common.forms import posted
from webapp.workforce import services
from webapp.workforce.forms import SessionForm
from webapp.workforce.models import Session, Subject
from webapp.workforce.scope import find
from webapp.workforce.views import editing


def _edit(request: HttpRequest, row: Session) -> HttpResponse:
    form = SessionForm(posted(request), instance=row)
    return editing.edit(request, form, services.save_session, row.subject.get_absolute_url())


@health_staff_only
def new_session(request: HttpRequest, pk: int) -> HttpResponse:
    return _edit(request, services.new_session(find(request, Subject.objects.all(), pk)))


@health_staff_only
def edit_session(request: HttpRequest, pk: int) -> HttpResponse:
    return _edit(request, find(request, Session.objects.all(), pk))


@health_staff_only
def delete_session(request: HttpRequest, pk: int) -> HttpResponse:
    row = find(request, Session.objects.all(), pk)
    return editing.delete(request, row, row.subject.get_absolute_url())
