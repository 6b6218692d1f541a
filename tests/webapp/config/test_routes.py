"""Every route, with every role, another site's staff and no login. A new route fails here until it has its place."""

import io
import re
from contextlib import contextmanager

from django.core.management import call_command
from django.db import transaction
from rest_framework.test import APIClient

from tests.webapp.config.scene import KNOWN, MODULES, ROUTES, urls_for
from webapp.workforce.models import Site

REFUSED_BY_STATE = {name for module in MODULES for name in getattr(module, "REFUSED_BY_STATE", ())}
ABSENT = {name for module in MODULES for name in getattr(module, "ABSENT", ())}
OF_NO_SITE = {"", "token", "label", "label_set", "model", "run", "user"}
WHOSE = r"Sitebound|W-01|private-name|Quillfeather"
WHO = r"Quillfeather|private-name|private-label|(?<![.\d])1976\b|\"age\":\s?\d"


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def text_of(response):
    return b"".join(response).decode(errors="replace")


def test_every_route_has_a_place():
    assert set(KNOWN) == set(ROUTES)


def test_every_route_with_every_role_another_sites_staff_and_no_login(scene, staff, expert, login):
    outsider = login("health", "outsider")
    outsider.user.sites.add(Site.objects.create(name="Elsewhere"))
    clients = {"stranger": APIClient(), "admin": login("admin"), "health": staff, "expert": expert}
    wrong = []
    for who, client in (clients | {"outsider": outsider}).items():
        role = "health" if who == "outsider" else who
        for name, url in urls_for(client, scene).items():
            route, is_api = ROUTES[name], name.startswith("api:") or name == "metrics"
            for method in ("get", "post", "patch", "delete") if is_api else ("get", "post"):
                if name == "logout" and method == "post":
                    continue
                with undone():
                    response = getattr(client, method)(url)
                code, allowed = response.status_code, route.reads if method == "get" else route.writes or route.reads
                if code == 405:
                    is_right = True
                elif role not in allowed and who == "stranger":
                    is_right = code == 401 if is_api else code == 302 and response.url.startswith("/login/")
                elif role not in allowed:
                    is_right = code == 403
                elif who == "outsider" and route.row not in OF_NO_SITE:
                    is_right = code == 404 or (code == 400 and method != "get")
                else:
                    is_right = code in (200, 202, 204, 302, 400, 409, 415) or (code == 403 and name in REFUSED_BY_STATE)
                    is_right |= (code == 404 and name in ABSENT) or (code == 503 and name == "ready")
                    is_right |= who == "stranger" and code == 401 and name == "api:token-list"
                secret = {"expert": WHO, "outsider": WHOSE, "stranger": WHOSE}.get(who)
                if not is_right or (secret and re.search(secret, text_of(response))):
                    wrong.append((who, method, name, code))
    assert wrong == []


def test_the_secrets_that_the_walk_looks_for_are_there_to_be_found(scene, staff):
    everything = " ".join(text_of(staff.get(url)) for url in urls_for(staff, scene).values())
    assert [secret for secret in {*WHO.split("|"), *WHOSE.split("|")} if not re.search(secret, everything)] == []


def test_another_sites_rows_cannot_be_named_in_a_request(scene, login):
    outsider, file = login("health", "outsider"), io.BytesIO(b"1")
    file.name = "a.csv"
    hours = {"name": "x", "start": "2026-03-02T22:00", "end": "2026-03-02T23:00"}
    for path, field, more in (
        ("subjects/", "site", {"pseudonym": "X"}),
        ("subjects/", "workstation", {"pseudonym": "X"}),
        ("workstations/", "site", {"name": "X"}),
        ("sessions/", "subject", {}),
        ("segments/", "session", hours),
        ("recordings/", "session", {"files": file}),
        (f"models/{scene['model'].pk}/trial/", "recording", {}),
    ):
        response = outsider.post(f"/api/v1/{path}", {field: scene[field].pk} | more)
        assert "does not exist" in response.json()[field][0], path
    assert outsider.get(f"/api/v1/material/?subject={scene['subject'].pk}").status_code == 400


def test_an_expert_learns_nothing_of_a_file_from_its_failure(staff, expert, upload):
    failed = upload({"private-name.hea": b"x 1 250\nprivate-name.dat 16\n"})
    for url in (failed.get_absolute_url(), f"/api/v1/jobs/{failed.job_id}/", f"/api/v1/recordings/{failed.pk}/"):
        assert ("private-name" in staff.get(url).text, "private-name" in expert.get(url).text) == (True, False)


def test_markup_in_a_name_stays_text_on_every_page(scene, login):
    markup, admin = '<b id="x">', login("admin")
    for row, fields in {"subject": "pseudonym name", "session": "label", "site": "name", "segment": "name"}.items():
        type(scene[row]).objects.filter(pk=scene[row].pk).update(**dict.fromkeys(fields.split(), markup))
    pages = [text_of(admin.get(url)) for name, url in urls_for(admin, scene).items() if not name.startswith("api:")]
    assert not [page for page in pages if markup in page and page.startswith("<!doctype")]
    assert sum("&lt;b id=" in page for page in pages) >= 12


def test_the_schema_is_valid_and_complete(db):
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=io.StringIO())
    assert "/api/v1/recordings/{id}/window/" in APIClient().get("/api/v1/schema/?format=json").json()["paths"]


def test_the_migrations_match_the_models(db):
    output = io.StringIO()
    call_command("makemigrations", "--check", "--dry-run", stdout=output)
    assert "No changes" in output.getvalue()
