"""Every route, with every role. A new route fails here until it is given its place."""

import io
import re

import pytest
from django.core.management import call_command
from django.urls import URLResolver, get_resolver, reverse
from rest_framework.test import APIClient

from webapp.accounts.services import issue_token
from webapp.learning import shelf
from webapp.learning.models import Promotion, TrainingRun
from webapp.review.models import Label
from webapp.workforce.models import Site

OPEN = {"login", "api:schema"}
FOR_ALL = {
    *("home", "recording", "account", "password", "logout", "revoke-token"),
    *("api:api-root", "api:token-list", "api:token-detail", "api:job-detail"),
    *(
        "api:recording-list",
        "api:recording-detail",
        "api:recording-window",
        "api:recording-table",
        "api:recording-analyse",
    ),
}
REVIEW = {
    *("reviews", "workbench", "assign", "api:queue-list", "api:label-list"),
    *(
        f"api:review-{name}"
        for name in "list detail window corrections queue groups poincare comparison export".split()
    ),
    *(f"api:review-{name}" for name in "import assign finish-second-reading sign-off reopen".split()),
}
LEARNING = {
    *("models", "model", "train", "run", "api:material-list"),
    *(f"api:trainingrun-{name}" for name in "list detail".split()),
    *(f"api:modelversion-{name}" for name in "list detail trial".split()),
    *(f"api:promotion-{name}" for name in "list detail".split()),
    *("api:trainingrun-cancel", "api:trainingrun-resume", "api:promotion-roll-back", "api:promotion-reanalyse"),
}
FOR_EXPERTS = {"promote-model", "reanalyse", "roll-back-promotion", "change-run"}
FOR_ADMINS = {
    *("labels", "delete-label", "api:label-detail", "training-policy"),
    *("api:material-policy", "api:material-export", "api:modelversion-export", "api:modelversion-import"),
}
FOR_HEALTH_STAFF = {
    *("sites", "delete-site", "api:site-list", "api:site-detail"),
    *("subjects", "subject", "new-subject", "edit-subject", "delete-subject"),
    *("session", "new-session", "edit-session", "delete-session", "delete-recording"),
    *("api:subject-list", "api:subject-detail", "api:session-list", "api:session-detail"),
}


def _routes(resolver, prefix=""):
    for pattern in resolver.url_patterns:
        if isinstance(pattern, URLResolver):
            yield from _routes(pattern, f"{pattern.namespace}:" if pattern.namespace else prefix)
        else:
            yield prefix + pattern.name, list(pattern.pattern.regex.groupindex)


@pytest.fixture
def urls(recording, expert):
    rows = {"job": recording.job, "subject": recording.session.subject, "session": recording.session}
    rows |= {"new-session": recording.session.subject, "token": issue_token(expert.user, "")[0]}

    rows["label"] = Label.objects.create(name="Lifting")
    rows["site"], model = Site.objects.create(name="Plant"), shelf.shipped()
    manifest = {"settings": {"steps": 10, "seed": 0, "frozen": []}, "training": [], "held_out": [], "filters": {}}
    rows["run"] = TrainingRun.objects.create(parent=model, manifest=manifest)
    rows |= {
        "promotion": Promotion.objects.create(model=model, scope="everything", promoted_by=expert.user),
        "model": model,
    }

    def arguments(name, wanted):
        row = rows.get(name) or next((row for word, row in rows.items() if word in name), recording)
        return {key: {"pk": row.pk, "table": "beats.csv", "kind": "csv"}[key] for key in wanted}

    return {name: reverse(name, kwargs=arguments(name, wanted)) for name, wanted in _routes(get_resolver())}


def test_every_route_has_a_place(urls):
    assert set(urls) == OPEN | FOR_ALL | REVIEW | LEARNING | FOR_EXPERTS | FOR_HEALTH_STAFF | FOR_ADMINS


def test_a_stranger_gets_nothing(urls):
    for name in set(urls) - OPEN:
        response = APIClient().get(urls[name])
        assert response.status_code == 401 if name.startswith("api:") else response.url.startswith("/login/"), name


def test_each_role_gets_what_is_its_own(urls, staff, expert, login):
    for client, barred in (
        (staff, FOR_ADMINS | FOR_EXPERTS),
        (expert, FOR_ADMINS | FOR_HEALTH_STAFF),
        (login("admin"), set()),
    ):
        for name, url in urls.items():
            response = client.delete(url) if name == "api:label-detail" else client.get(url)
            assert response.status_code in ((403,) if name in barred else (200, 204, 405, 409)), name


def test_an_expert_changes_no_recording_or_person(urls, expert):
    for name in FOR_HEALTH_STAFF | {"api:recording-list", "api:recording-detail", "api:recording-analyse"}:
        assert {expert.post(urls[name]).status_code, expert.delete(urls[name]).status_code} == {403}, name


def test_health_staff_start_no_training_and_promote_nothing(urls, staff):
    for name in (each for each in LEARNING if each == "train" or each.startswith(("api:trainingrun", "api:promotion"))):
        assert staff.post(urls[name]).status_code == 403, name


def test_an_expert_sees_no_file_name_header_or_birth_year(urls, staff, expert, upload):
    failed = upload({"private-name.hea": b"x 1 250\nprivate-name.dat 16\n"})
    pages = [*urls.values(), failed.get_absolute_url(), f"/api/v1/jobs/{failed.job_id}/"]
    secrets = r"private-name|private-label|\b1976\b(?<![.\d]1976)|\"age\":\s?50"
    assert len({found for url in pages for found in re.findall(secrets, staff.get(url).text)}) >= 4
    assert [url for url in pages if re.search(secrets, expert.get(url).text)] == []


def test_markup_in_a_name_stays_text_on_every_page(urls, staff, recording):
    markup = '<b id="x">'
    staff.patch(urls["api:subject-detail"], {"pseudonym": markup})
    staff.patch(urls["api:session-detail"], {"label": markup})
    pages = [staff.get(url).text for name, url in urls.items() if not name.startswith("api:")]
    assert not [page for page in pages if markup in page]
    assert sum("&lt;b id=" in page for page in pages) >= 8


def test_the_schema_is_valid_and_complete(db):
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=io.StringIO())
    assert "/api/v1/recordings/{id}/window/" in APIClient().get("/api/v1/schema/?format=json").json()["paths"]


def test_the_migrations_match_the_models(db):
    output = io.StringIO()
    call_command("makemigrations", "--check", "--dry-run", stdout=output)
    assert "No changes" in output.getvalue()
