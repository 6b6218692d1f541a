import pytest
from playwright.sync_api import expect

from tests.browser.axe import violations
from tests.browser.workbench import Workbench, shift_file
from tests.service import Api, running

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def service(tmp_path_factory, browser):
    with running(tmp_path_factory.mktemp("service")) as started:
        yield started
    assert "Traceback" not in started.log.read_text()


@pytest.fixture(scope="session")
def logins():
    """Each user's cookies, so that the password is checked once."""
    return {}


@pytest.fixture
def open_page(browser, service, logins):
    """Gives a logged-in page. It must end with no finding of axe, and no console error but `page.expected_errors`."""
    opened = []

    def open_as(username=service.username, role="expert"):
        context = browser.new_context(
            base_url=service.url, viewport={"width": 1440, "height": 900}, storage_state=logins.get(username)
        )
        page = context.new_page()
        page.errors, page.expected_errors = [], []
        page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        opened.append(page)
        if username not in logins:
            service.log_in(page, username, None if username == service.username else service.add_user(username, role))
            logins[username] = context.storage_state()
        return page

    yield open_as
    faults = [violation for page in opened if page.url.startswith(service.url) for violation in violations(page)]
    for page in opened:
        page.context.close()
    assert faults == []
    assert [
        error for page in opened for error in page.errors if not any(text in error for text in page.expected_errors)
    ] == []


@pytest.fixture
def page(open_page):
    return open_page()


@pytest.fixture(scope="session")
def api(service):
    return Api(service)


@pytest.fixture
def bench(page, api):
    """The workbench on a fresh recording, showing 10 to 20 s."""
    return Workbench(page, api, api.analysed("shift.edf", shift_file()))
