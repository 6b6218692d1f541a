import re

from rest_framework.test import APIClient

from webapp.accounts.models import Token, User
from webapp.accounts.services import first_admin, login_lines

LOGIN = {"username": "health", "password": "a long password"}


def with_token(key):
    return APIClient(headers={"Authorization": f"Token {key}"})


def test_a_token_works_until_it_is_revoked_and_is_not_stored(staff):
    issued = APIClient().post("/api/v1/tokens/", LOGIN).data
    client = with_token(issued["token"])
    assert client.get("/api/v1/subjects/").status_code == 200
    assert issued["token"] not in str(Token.objects.values().get())
    assert client.delete(f"/api/v1/tokens/{issued['id']}/").status_code == 204
    assert client.get("/api/v1/subjects/").status_code == 401


def test_the_account_page_issues_a_token_that_dies_with_its_user(staff):
    key = re.search(r'id="new-token">([^<]+)', staff.post("/account/", {"name": "script"}).text)[1]
    assert with_token(key).get("/api/v1/recordings/").status_code == 200
    User.objects.update(is_active=False)
    assert with_token(key).get("/api/v1/recordings/").status_code == 401


def test_no_one_revokes_another_users_token(staff, expert):
    token_id = APIClient().post("/api/v1/tokens/", LOGIN).data["id"]
    assert expert.delete(f"/api/v1/tokens/{token_id}/").status_code == 404
    assert expert.post(f"/account/tokens/{token_id}/revoke/").status_code == 404


def test_guessing_passwords_locks_the_page_and_the_api_alike(staff, settings):
    client = APIClient()
    codes = [
        client.post("/api/v1/tokens/", LOGIN | {"password": "wrong"}).status_code
        for _ in range(settings.AXES_FAILURE_LIMIT)
    ]
    assert (codes[0], codes[-1]) == (401, 429)
    assert client.post("/api/v1/tokens/", LOGIN).status_code == client.post("/login/", LOGIN).status_code == 429


def test_a_pages_login_needs_the_csrf_token_to_write(staff):
    client = APIClient(enforce_csrf_checks=True)
    client.cookies = staff.cookies
    assert client.post("/api/v1/subjects/", {"pseudonym": "x"}).status_code == 403


def test_the_first_start_makes_one_admin_and_a_new_password_keeps_the_role(db):
    password = first_admin()[1].removeprefix("Password: ")
    assert User.objects.get().check_password(password)
    assert first_admin() == []
    login_lines("admin", None)
    assert (User.objects.get().is_admin, User.objects.get().check_password(password)) == (True, False)
