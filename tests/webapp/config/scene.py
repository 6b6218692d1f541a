"""One of each kind of row, and the address of every route on them."""

from django.urls import URLResolver, get_resolver, reverse

from tests.webapp.config import routes
from webapp.accounts.services import issue_token
from webapp.workforce.models import Site

MODULES = routes.modules()
ROUTES = {name: route for module in MODULES for name, route in module.ROUTES.items()}
ARGUMENTS = {name: value for module in MODULES for name, value in getattr(module, "ARGUMENTS", {}).items()}


def _routes(resolver, prefix=""):
    for pattern in resolver.url_patterns:
        if isinstance(pattern, URLResolver):
            yield from _routes(pattern, f"{pattern.namespace}:" if pattern.namespace else prefix)
        else:
            yield prefix + pattern.name, list(pattern.pattern.regex.groupindex)


KNOWN = dict(_routes(get_resolver()))


def build_scene(recording, staff, expert):
    """One of each kind of row, all at one site."""
    site, subject = Site.objects.create(name="Sitebound plant"), recording.session.subject
    site.staff.add(staff.user)
    subject.site, subject.name, subject.birth_date = site, "Quillfeather", "1976-01-17"
    subject.save()
    rows = {"site": site, "subject": subject, "session": recording.session, "recording": recording}
    rows |= {"job": recording.job, "staff": staff.user, "expert": expert.user}
    for module in MODULES:
        getattr(module, "add_rows", lambda _: None)(rows)
    return rows


def urls_for(client, scene):
    rows = scene | {"token": issue_token(getattr(client, "user", scene["staff"]), "")[0]}
    return {
        name: reverse(name, kwargs={key: rows[ROUTES[name].row].pk if key == "pk" else ARGUMENTS[key] for key in keys})
        for name, keys in KNOWN.items()
    }
