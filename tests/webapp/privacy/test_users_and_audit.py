import re

from rest_framework.test import APIClient

from webapp.accounts.models import AuditEntry, User
from webapp.accounts.services import issue_token
from webapp.workforce.models import Site, Subject


def test_an_admin_adds_a_user_gives_them_a_site_and_switches_them_off(login):
    admin, site = login("admin"), Site.objects.create(name="Plant")
    Subject.objects.create(pseudonym="W-7", site=site)
    page = admin.post("/users/new/", {"username": "nurse", "role": "health", "is_active": "on"}).text
    nurse, user = APIClient(), User.objects.get(username="nurse")
    nurse.post("/login/", {"username": "nurse", "password": re.search(r'new-password">(\w+)', page)[1]})
    assert nurse.get("/api/v1/subjects/").json()["count"] == 0
    admin.post(f"/users/{user.pk}/", {"role": "health", "is_active": "on", "sites": site.pk})
    assert nurse.get("/api/v1/subjects/").json()["count"] == 1
    assert nurse.post("/api/v1/subjects/", {"pseudonym": "W-8"}).json()["site"] == site.pk
    admin.post(f"/users/{user.pk}/", {"role": "health"})
    assert nurse.get("/api/v1/subjects/").status_code == 401


def test_an_admin_cannot_lock_themselves_out(login):
    admin = login("admin")
    admin.post(f"/users/{admin.user.pk}/", {"role": "expert"})
    admin.post(f"/users/{admin.user.pk}/password/")
    assert admin.get("/users/").status_code == 200


def test_the_log_says_who_viewed_changed_or_exported_whose_data(staff, expert, recording, login):
    subject = recording.session.subject
    AuditEntry.objects.all().delete()
    program = APIClient(headers={"Authorization": f"Token {issue_token(expert.user, '')[1]}"})
    for start_s in (0, 10, 20):
        program.get(f"/api/v1/recordings/{recording.pk}/window/", {"start_s": start_s})
    program.get(f"/api/v1/recordings/{recording.pk}/tables/beats.csv/")
    staff.patch(f"/api/v1/subjects/{subject.pk}/", {"name": "Quillfeather"})
    staff.post(f"/subjects/{subject.pk}/delete/")
    expert.get(subject.get_absolute_url())
    assert list(AuditEntry.objects.order_by("id").values_list("username", "deed", "what", "subject_id")) == [
        ("expert", "viewed", "API: recording window", subject.pk),
        ("expert", "exported", "API: recording table", subject.pk),
        ("health", "changed", "API: subject detail (name)", subject.pk),
        ("health", "refused", "delete subject", subject.pk),
        ("expert", "refused", "subject", None),
    ]
    lines = login("admin").get("/audit/export.csv", {"subject_id__in": "w-01", "deed": "exported"}).text.splitlines()
    assert (len(lines), "expert,Exported,API: recording table,W-01" in lines[1]) == (2, True)
