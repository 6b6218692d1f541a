"""Every page in Chromium. The browser tests check the same of the states that they reach."""

import pytest
from django.conf import settings

from tests.browser.axe import violations
from tests.webapp.config.scene import urls_for

pytestmark = pytest.mark.embedded
OVERFLOW = "document.documentElement.scrollWidth - innerWidth"


@pytest.mark.parametrize(
    ("role", "wanted", "fewest"), [("admin", "<main", 40), ("health", "<script", 9), ("expert", "<script", 5)]
)
def test_every_page_passes_axe_and_fits_1024_pixels_with_no_script_error(
    browser, live_server, scene, login, staff, expert, role, wanted, fewest
):
    """The other roles get less of each page, which a script must cope with."""
    client = {"health": staff, "expert": expert}.get(role) or login(role)
    faults, refused, name = [], [], settings.SESSION_COOKIE_NAME
    replies = {url: client.get(url) for route, url in urls_for(client, scene).items() if not route.startswith("api:")}
    shown = {url: reply for url, reply in replies.items() if reply.status_code == 200}
    pages = [url for url, reply in shown.items() if "html" in reply["Content-Type"] and wanted in reply.text]
    with browser.new_context(base_url=live_server.url, viewport={"width": 1024, "height": 768}) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(f"{page.url}: {error}"))
        page.on("response", lambda reply: reply.status >= 400 and refused.append(reply.url))
        for url in ["/login/", *pages, "/no-such-page/"]:
            page.goto(url, wait_until="networkidle" if url in shown and "<script" in shown[url].text else "load")
            assert page.url == live_server.url + url
            faults += violations(page) + [f"{url} is too wide"] * (page.evaluate(OVERFLOW) > 0)
            if url == "/login/":
                context.add_cookies([{"name": name, "value": client.cookies[name].value, "url": live_server.url}])
    assert (faults, refused) == ([], [f"{live_server.url}/no-such-page/"])
    assert len(pages) >= fewest


def test_axe_finds_a_fault_that_is_there(browser):
    with browser.new_context() as context:
        page = context.new_page()
        page.set_content("<button></button>")
        assert any("critical button-name" in violation for violation in violations(page))
