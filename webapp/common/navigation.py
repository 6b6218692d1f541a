"""Which part of the top bar a page belongs to."""

from django.http import HttpRequest

_SECTIONS = {
    "upload": ("/recordings/upload/",),
    "recordings": ("/recordings/",),
    "subjects": ("/subjects/", "/sessions/", "/sites/", "/erasures/"),
    "campaigns": ("/campaigns/",),
    "groups": ("/groups/",),
    "review": ("/review/",),
    "models": ("/models/", "/training/", "/label-sets/"),
    "administration": ("/users/", "/audit/", "/retention/", "/jobs/", "/labels/", "/letterhead/"),
}


def section(request: HttpRequest) -> dict[str, str]:
    found = (name for name, starts in _SECTIONS.items() if request.path.startswith(starts))
    return {"section": "home" if request.path == "/" else next(found, "")}
