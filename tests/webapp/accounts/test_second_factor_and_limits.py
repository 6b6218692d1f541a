"""TOTP, OpenID Connect against a stand-in provider on loopback, idle logins, and the limits on tokens."""

import json
import re
import runpy
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest
from allauth.socialaccount.models import SocialApp
from allauth.socialaccount.providers.openid_connect.provider import OpenIDConnectProvider
from django.core.cache import cache
from rest_framework.test import APIClient

from tests.support import totp_code
from webapp.accounts.authentication import MOST_WRONG_TOKENS
from webapp.accounts.models import User
from webapp.accounts.services import issue_token
from webapp.config import settings as config

LOGIN = {"username": "health", "password": "a long password"}


@pytest.fixture(autouse=True)
def _no_earlier_failures():
    yield
    cache.clear()


def is_in(client):
    return client.get("/api/v1/subjects/").status_code == 200


def add_authenticator(client):
    assert client.get("/account/authenticator/").url.startswith("/account/confirm/")
    client.post("/account/confirm/", {"password": LOGIN["password"]})
    key = re.search(r'totp-key">(\w+)', client.get("/account/authenticator/").text)[1]
    page = client.post("/account/authenticator/", {"code": totp_code(key)}, follow=True).text
    return key, re.findall(r"<li><code>(\w+)", page)


def test_with_an_authenticator_a_password_alone_opens_neither_pages_nor_the_api(staff, login):
    key, recovery_codes = add_authenticator(staff)
    browser = APIClient()
    assert (browser.post("/login/", LOGIN).url, is_in(browser)) == ("/login/code/", False)
    assert "Enter the code" in browser.post("/login/code/", {}, follow=True).text
    assert ("Incorrect code" in browser.post("/login/code/", {"code": "000000"}).text, is_in(browser)) == (True, False)
    browser.post("/login/code/", {"code": totp_code(key, 1)})
    assert is_in(browser)

    codes = [{}, {"code": totp_code(key, 1)}, {"code": recovery_codes[0]}, {"code": recovery_codes[0]}]
    assert [APIClient().post("/api/v1/tokens/", LOGIN | code).status_code for code in codes] == [401, 401, 201, 401]
    login("admin").post(f"/users/{staff.user.pk}/revoke/")
    assert APIClient().post("/api/v1/tokens/", LOGIN).status_code == 201


def test_codes_cannot_be_guessed_at_leisure(staff):
    key = add_authenticator(staff)[0]
    for guess in range(6):
        APIClient().post("/api/v1/tokens/", LOGIN | {"code": f"{guess:06}"})
    assert APIClient().post("/api/v1/tokens/", LOGIN | {"code": totp_code(key, 1)}).status_code == 401


def test_a_service_can_require_an_authenticator(staff, settings):
    settings.REQUIRE_TOTP = True
    assert (staff.get("/subjects/").url, is_in(staff)) == ("/account/authenticator/", False)
    assert APIClient().post("/api/v1/tokens/", LOGIN).status_code == 403
    add_authenticator(staff)
    assert is_in(staff)


@pytest.fixture
def provider(settings):
    """It logs in whoever `provider.subject` says."""

    class Provider(BaseHTTPRequestHandler):
        def do_GET(self):
            names = ("authorization", "token", "userinfo")
            replies = {
                "/userinfo": {"sub": server.subject, "preferred_username": "health"},
                "/token": {"access_token": "t"},
            }
            if self.path.startswith("/authorization"):
                query = parse_qs(urlsplit(self.path).query)
                self.send_response(302)
                self.send_header("Location", f"{query['redirect_uri'][0]}?code=c&state={query['state'][0]}")
                return self.end_headers()
            body = replies.get(self.path, {"issuer": url} | {f"{name}_endpoint": f"{url}/{name}" for name in names})
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            self.send_response(200)
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            return self.wfile.write(json.dumps(body).encode())

        do_POST = do_GET

    with ThreadingHTTPServer(("127.0.0.1", 0), Provider) as server:
        url, server.subject = f"http://127.0.0.1:{server.server_port}", "the-nurse"
        app = {"provider_id": "sso", "name": "SSO", "client_id": "id", "secret": "s", "settings": {"server_url": url}}
        settings.OIDC_NAME, settings.SOCIALACCOUNT_PROVIDERS = "SSO", {"openid_connect": {"APPS": [app]}}
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def through_provider(client, **fields):
    state = parse_qs(urlsplit(client.post("/login/sso/", fields).url).query)["state"][0]
    return client.get("/login/sso/callback/", {"code": "c", "state": state}, follow=True).text


def test_single_sign_on_admits_only_who_has_connected_it(staff, provider):
    browser = APIClient()
    assert "Use SSO" in browser.get("/login/").text
    assert ("connect SSO under your account" in through_provider(browser), is_in(browser)) == (True, False)
    assert "Disconnect SSO" in through_provider(staff, process="connect")
    through_provider(browser)
    assert is_in(browser)

    assert "cancelled, or it failed" in APIClient().get("/login/sso/callback/?code=c&state=made-up", follow=True).text
    add_authenticator(staff)
    assert ("Enter the code" in through_provider(other := APIClient()), is_in(other)) == (True, False)
    User.objects.update(is_active=False)
    assert ("Log in with your password" in through_provider(other := APIClient()), User.objects.count()) == (True, 1)


def test_a_browser_follows_single_sign_on_there_and_back_under_the_policy(browser, live_server, staff, provider):
    through_provider(staff, process="connect")
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(f"{live_server.url}/subjects/")
        page.get_by_role("button", name="Use SSO").click()
        page.get_by_role("button", name="Log out").wait_for()
        assert page.url == f"{live_server.url}/subjects/"


@pytest.mark.parametrize("issuer", ["https://login.example/realm", "https://login.example/realm/"])
def test_an_issuer_is_discovered_with_or_without_its_closing_slash(issuer, monkeypatch):
    for name, value in {"ISSUER": issuer, "CLIENT_ID": "id", "SECRET": "s"}.items():
        monkeypatch.setenv(f"SHIFTBEAT_OIDC_{name}", value)
    (app,) = runpy.run_path(config.__file__)["SOCIALACCOUNT_PROVIDERS"]["openid_connect"]["APPS"]
    provider = OpenIDConnectProvider(None, SocialApp(provider_id="sso", settings=app["settings"]))
    assert provider.server_url == "https://login.example/realm/.well-known/openid-configuration"


def test_an_idle_login_ends_though_its_page_keeps_polling(staff, recording, monkeypatch, settings):
    began = time.time()

    def after(minutes, url):
        monkeypatch.setattr(time, "time", lambda: began + 60 * minutes)
        return staff.get(url).status_code

    polled = f"/api/v1/reviews/{recording.pk}/"
    assert [after(25, "/subjects/"), after(50, polled), after(56, polled), after(57, "/subjects/")] == [
        200,
        200,
        401,
        302,
    ]


def with_token(key, address="10.0.0.1"):
    return (
        APIClient(headers={"Authorization": f"Token {key}"}, REMOTE_ADDR=address).get("/api/v1/subjects/").status_code
    )


def test_guessing_tokens_blocks_that_address_and_a_stale_token_does_not(staff):
    key = issue_token(staff.user, "")[1]
    assert {with_token("revoked") for _ in range(2 * MOST_WRONG_TOKENS)} | {with_token(key)} == {401, 200}
    assert [with_token(f"guess-{n}") for n in range(MOST_WRONG_TOKENS)][-2:] == [401, 429]
    assert (with_token(key), with_token(key, "10.0.0.2")) == (429, 200)


def test_a_token_has_a_rate_and_an_admin_can_revoke_it(staff, settings, login, monkeypatch):
    key, now = issue_token(staff.user, "")[1], time.time() + 600
    settings.TOKEN_REQUESTS_A_MINUTE = 2
    monkeypatch.setattr(time, "time", lambda: now)
    assert [with_token(key) for _ in range(3)] == [200, 200, 429]
    login("admin").post(f"/users/{staff.user.pk}/revoke/", {"tokens": ""})
    assert with_token(key) == 401
