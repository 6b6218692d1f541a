import os
import shutil
import uuid

import pytest
import requests
from playwright.sync_api import expect, sync_playwright

from tests.service import running, wait_for
from tests.support import unavailable

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def service(tmp_path_factory, browser):
    with running(tmp_path_factory.mktemp("service")) as started:
        yield started
    assert "Traceback" not in started.log.read_text()


@pytest.fixture(scope="session")
def browser():
    names = (os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        unavailable("Chromium is not installed. CHROMIUM may name its path.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture(scope="session")
def logins():
    """Each user's cookies, so that the password is checked once."""
    return {}


@pytest.fixture
def open_page(browser, service, logins):
    """Gives a logged-in page. The test fails on a console error, unless it lists the text in `page.expected_errors`."""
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
            password = service.password if username == service.username else service.add_user(username, role)
            page.goto("/")
            page.get_by_label("Username").fill(username)
            page.get_by_label("Password").fill(password)
            page.get_by_role("button", name="Log in").click()
            expect(page.get_by_role("button", name="Log out")).to_be_visible()
            logins[username] = context.storage_state()
        return page

    yield open_as
    for page in opened:
        page.context.close()
    assert [
        error for page in opened for error in page.errors if not any(text in error for text in page.expected_errors)
    ] == []


@pytest.fixture
def page(open_page):
    return open_page()


class Api:
    """The service's API as its admin, for setting the scene and checking the outcome."""

    def __init__(self, service):
        self.url, self.http = f"{service.url}api/v1/", requests.Session()
        token = self.post("tokens/", username=service.username, password=service.password)["token"]
        self.http.headers["Authorization"] = f"Token {token}"

    def _call(self, method, path, **options):
        response = self.http.request(method, self.url + path, **options)
        assert response.ok, response.text
        return response.json() if "json" in response.headers["Content-Type"] else response.text

    def get(self, path, **query):
        return self._call("GET", path, params=query)

    def post(self, path, **body):
        return self._call("POST", path, json=body)

    def new_session(self):
        subject = self.post("subjects/", pseudonym=f"W-{uuid.uuid4().hex[:6]}", birth_year=1976, rest_hr=60)
        return self.post("sessions/", subject=subject["id"], date="2026-03-02")["id"]

    def analysed(self, name, content):
        """Upload a file, wait for a worker to analyse it, and give the recording's id."""
        made = self._call("POST", "recordings/", data={"session": self.new_session()}, files={"files": (name, content)})
        wait_for(lambda: self.get(f"jobs/{made['job']['id']}/")["finished_at"])
        return made["id"]


@pytest.fixture(scope="session")
def api(service):
    return Api(service)
