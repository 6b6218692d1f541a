import pytest

from webapp.workforce.models import Session, Subject


def test_the_api_makes_finds_changes_and_deletes_them(staff):
    subject = staff.post("/api/v1/subjects/", {"pseudonym": "W-7", "birth_year": 1980, "sex": "female"}).data
    session = staff.post("/api/v1/sessions/", {"subject": subject["id"], "date": "2026-03-02"}).data
    assert staff.get("/api/v1/subjects/?pseudonym=W-7").data["results"] == [subject]
    assert staff.patch(f"/api/v1/sessions/{session['id']}/", {"label": "night"}).data["label"] == "night"
    assert Session.objects.get().person.age == 46
    assert staff.delete(f"/api/v1/subjects/{subject['id']}/").status_code == 409
    assert staff.delete(f"/api/v1/sessions/{session['id']}/").status_code == 204
    assert staff.delete(f"/api/v1/subjects/{subject['id']}/").status_code == 204


@pytest.mark.parametrize("url", ["/api/v1/subjects/", "/subjects/new/"])
@pytest.mark.parametrize(
    ("facts", "cause"),
    [
        ({"pseudonym": "W-01"}, "already exists"),
        ({"birth_year": 2150}, "age must be between"),
        ({"rest_hr": 300}, "less than or equal to 130"),
        ({"rest_hr": 110, "max_hr": 100}, "must be below the maximal"),
    ],
)
def test_pages_and_api_refuse_the_same_subjects(staff, session, url, facts, cause):
    assert cause in staff.post(url, {"pseudonym": "W-02"} | facts).text
    assert Subject.objects.count() == 1


def test_a_session_cannot_lie_before_its_subjects_working_life(staff, session):
    assert staff.patch(f"/api/v1/sessions/{session.pk}/", {"date": "1926-03-02"}).status_code == 400
    assert "age must be between" in staff.post(f"/sessions/{session.pk}/edit/", {"date": "1926-03-02"}).text


def test_a_session_with_a_recording_is_not_deleted(staff, recording):
    assert "still has recordings" in staff.post(f"/sessions/{recording.session_id}/delete/", follow=True).text
    assert Session.objects.exists()
