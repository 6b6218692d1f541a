"""A template tag that shows a recording's urgent findings wherever it is listed."""

from typing import Any

from django import template

from webapp.recordings.models import Recording
from webapp.recordings.results import heart_for

register = template.Library()


@register.inclusion_tag("recordings/urgent.html", takes_context=True)
def urgent_findings(context: dict[str, Any], recording: Recording | int) -> dict[str, Any]:
    if isinstance(recording, int):
        recording = Recording.objects.with_results().get(pk=recording)
    flags = heart_for(context["user"], recording)["flags"] if recording.analysis_id else []
    return {"flags": [flag for flag in flags if flag["is_urgent"]]}
