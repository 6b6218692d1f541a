"""Every page in Chromium. The browser tests check the same of the states that they reach."""

import pytest
from django.conf import settings

from tests.browser.axe import violations
from tests.webapp.config.scene import urls_for

pytestmark = pytest.mark.embedded
WIDTHS = (390, 768, 1024)
"""A phone, a tablet and a small laptop."""
MISFITS = """() => {
    const faults = document.documentElement.scrollWidth > innerWidth ? ["it is too wide"] : [];
    for (const link of document.querySelectorAll(".top a, .top button")) {
        if (link.getBoundingClientRect().right > innerWidth) faults.push(`${link.textContent} is off the screen`);
    }
    for (const list of document.querySelectorAll("table.stacked")) {
        if (innerWidth < 600 && list.scrollWidth > list.parentElement.clientWidth) faults.push("a list is cut off");
    }
    for (const heading of document.querySelectorAll("h1, h2, th")) {
        const texts = document.createTreeWalker(heading, NodeFilter.SHOW_TEXT);
        for (let text = texts.nextNode(); text; text = texts.nextNode()) {
            for (const word of text.data.matchAll(/[A-Za-z]+/g)) {
                const range = new Range();
                range.setStart(text, word.index);
                range.setEnd(text, word.index + word[0].length);
                const lines = new Set(Array.from(range.getClientRects(), (box) => box.top));
                if (lines.size > 1) faults.push(`${word[0]} is broken`);
            }
        }
    }
    return faults;
}"""


def settled_misfits(page):
    """A chart takes a moment to follow its window."""
    for _ in range(10):
        if not (faults := page.evaluate(MISFITS)):
            break
        page.wait_for_timeout(200)
    return faults


@pytest.mark.parametrize(
    ("role", "wanted", "fewest"), [("admin", "<main", 40), ("health", "<script", 9), ("expert", "<script", 5)]
)
def test_every_page_passes_axe_and_fits_every_screen_with_no_script_error(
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
            faults += violations(page)
            for width in WIDTHS:
                page.set_viewport_size({"width": width, "height": 768})
                faults += [f"{url} at {width} px: {fault}" for fault in settled_misfits(page)]
            if url == "/login/":
                context.add_cookies([{"name": name, "value": client.cookies[name].value, "url": live_server.url}])
    assert (faults, refused) == ([], [f"{live_server.url}/no-such-page/"])
    assert len(pages) >= fewest


def test_the_checks_find_faults_that_are_there(browser):
    with browser.new_context() as context:
        page = context.new_page()
        page.set_content("<button></button>")
        assert any("critical button-name" in violation for violation in violations(page))
        page.set_content("<h1 style='width: 2em; overflow-wrap: anywhere'>Heading</h1><hr width=5000>")
        assert page.evaluate(MISFITS) == ["it is too wide", "Heading is broken"]
        page.set_viewport_size({"width": 390, "height": 768})
        page.set_content("<div style='overflow: auto'><table class=stacked width=500><td></table></div>")
        assert page.evaluate(MISFITS) == ["a list is cut off"]
