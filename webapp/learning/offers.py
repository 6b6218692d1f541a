"""The offer of a new analysis, on the pages where staff meet results from models that are no longer in use."""

from typing import Any

from django import template
from django.template.context import RequestContext

from webapp.accounts.access import user_of
from webapp.learning import promotion
from webapp.recordings.models import Recording
from webapp.workforce.scope import within_reach

register = template.Library()
PUT_OFF = "reanalysis_put_off"
"""A key of the login's session."""


@register.inclusion_tag("learning/offer.html", takes_context=True)
def reanalysis_offer(context: RequestContext, recording: Recording | None = None) -> dict[str, Any]:
    """For one recording, or for all that the user may reach."""
    request = context.request
    if recording:
        n_open, n_signed_off = promotion.count_superseded(Recording.objects.filter(pk=recording.pk))
    elif request.session.get(PUT_OFF):
        return {}
    else:
        n_open, n_signed_off = promotion.count_superseded(within_reach(user_of(request), Recording.objects.all()))
    return {
        "recording": recording,
        "n_open": n_open,
        "n_signed_off": n_signed_off,
        "csrf_token": context.get("csrf_token"),
    }
