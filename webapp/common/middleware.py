"""Headers for every page and API reply."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse

# Plotly sets styles inline and draws heat maps as data images; scripts come from this server alone.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def private_pages(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Keep health data out of caches, and foreign scripts out of pages."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        # A browser applies form-action to the redirect as well, and only the provider knows where its login page is.
        leads_out = settings.OIDC_NAME and request.path in ("/login/", "/account/")
        policy = _POLICY.replace("form-action 'self'; ", "") if leads_out else _POLICY
        response.headers.setdefault("Content-Security-Policy", policy)
        response.headers.setdefault("Cache-Control", "private, no-store")
        return response

    return middleware
