"""The roster and the diary, however they were saved."""

import html
import io
import re
from datetime import date, datetime, time

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.support import public_data
from webapp.workforce.models import Session, Site, Subject

ROSTER = """pseudonym,name,birth date,sex,height (cm),mass (kg),resting heart rate,workstation,beta blocker,consent
W-1,Zoë Ångström,1980-02-13,F,168.5,61.5,58,Bay,no,yes
W-2,Na,1975-11-30,male,181,88,,Bay,yes,
"""
DIARY = "task,start,end\nLifting,22:00,23:30\nLunch break,23:30,00:15\nDriving,00:15,06:00\n"


def send(client, url, content, **fields):
    """Gives the preview, and what its import button does."""
    file = SimpleUploadedFile("table", content.encode() if isinstance(content, str) else content)
    preview = client.post(url, {"file": file} | fields, follow=True).text
    table = re.search(r'name="table" value="([^"]*)"', preview)
    return html.unescape(
        preview
    ), lambda **more: client.post(url, fields | {"table": table[1], "import": ""} | more, follow=True).text


def xlsx(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.fixture
def roster(staff):
    site = Site.objects.create(name="Plant")
    site.staff.add(staff.user)
    return lambda content, **fields: send(staff, "/subjects/import/", content, site=site.pk, **fields)


@pytest.mark.parametrize(
    "content",
    [
        ROSTER,
        (
            "Staff list\n\n"
            + ROSTER.replace(",", ";")
            .replace(".5", ",5")
            .replace("1980-02-13", "13.02.1980")
            .replace("1975-11-30", "30.11.75")
        ).encode("cp1252"),
        ROSTER.replace(",", "\t")
        .replace("1980-02-13", "2/13/1980")
        .replace("1975-11-30", "11/30/1975")
        .replace("168.5", "1.685")
        .encode("utf-16"),
        xlsx(
            [
                [
                    "Code",
                    "First name",
                    "Surname",
                    "DOB",
                    "Gender",
                    "Height",
                    "Weight",
                    "Rest HR",
                    "Station",
                    "Beta-blocker",
                    "Consent",
                ],
                [None, None, None, None, None, "cm", "kg", "bpm"],
                ["W-1", "Zoë", "Ångström", date(1980, 2, 13), "woman", 168.5, 61.5, 58.0, "Bay", False, True],
                [],
                ["W-2", None, "Na", 27728, "M", 181, 88, "n/a", "bay", True],
            ]
        ),
    ],
    ids=["clean", "european", "american", "xlsx"],
)
def test_a_roster_is_previewed_then_imported_and_a_second_time_adds_nothing(roster, content):
    preview, confirm = roster(content)
    assert ("2 new, 0 changed" in preview, Subject.objects.exists()) == (True, False)
    confirm()
    fields = "name birth_date sex height_cm mass_kg rest_hr workstation__name beta_blocker monitoring_consent".split()
    assert list(Subject.objects.values_list(*fields)) == [
        ("Zoë Ångström", date(1980, 2, 13), "female", 168.5, 61.5, 58, "Bay", False, True),
        ("Na", date(1975, 11, 30), "male", 181, 88, None, "Bay", True, None),
    ]
    before = list(Subject.objects.values())
    assert "0 new, 0 changed, 2 unchanged" in roster(content)[0]
    confirm()
    assert list(Subject.objects.values()) == before


def test_errors_are_given_by_row_and_the_other_rows_go_in(roster):
    Subject.objects.create(pseudonym="THEIRS", site=Site.objects.create(name="Other"))
    rows = [
        "A,,31/02/1980,,",
        "B,,,600,",
        "C,,,,Other",
        "THEIRS,,,,",
        "Good,,,70,",
        "good,,,,",
        "Lee-1,Kim Lee,,,",
        ",Kim Lee,,,",
    ]
    preview, confirm = roster("pseudonym,name,born,weight,site\n" + "\n".join(rows))
    said = dict(re.findall(r'<tr><td class="number">(\d+)</td>.*?Error</span></td><td>(.*?)</td>', preview, re.DOTALL))
    causes = {
        "2": "not a date",
        "3": "350",
        "4": "not one of your sites",
        "5": "already exists",
        "7": "Row 6",
        "8": "must not hold the name",
    }
    assert {row: cause in said[row] for row, cause in causes.items()} == dict.fromkeys(said, True)
    confirm(), confirm()
    assert sorted(Subject.objects.values_list("name", flat=True)) == ["", "", "Kim Lee"]


def test_dates_that_could_be_either_way_round_are_asked_about(roster):
    preview, confirm = roster("id,born\nA,03/04/1980\n")
    assert "day or the month first" in preview
    confirm(order="month")
    assert Subject.objects.get().birth_date == date(1980, 3, 4)


def test_a_guessed_code_page_is_said_to_be_one_and_can_be_overruled(roster):
    content = "id,name,height\nA,王芳,１６８\nTotal,,168".encode("gbk")
    assert "were guessed" in roster(content)[0]
    preview, confirm = roster(content, encoding="gb18030")
    confirm()
    assert ("were guessed" in preview, list(Subject.objects.values_list("name", "height_cm"))) == (
        False,
        [("王芳", 168)],
    )


def test_an_old_roster_brings_back_neither_consent_nor_a_rate(roster, staff):
    confirm = roster(ROSTER)[1]
    confirm()
    subject = Subject.objects.get(pseudonym="W-1")
    Subject.objects.filter(pk=subject.pk).update(rate_history=[subject.rate_history[0] | {"since": "2025-01-01"}])
    staff.patch(f"/api/v1/subjects/{subject.pk}/", {"monitoring_consent": False, "rest_hr": 64}, format="json")
    confirm()
    subject.refresh_from_db()
    assert (subject.monitoring_consent, subject.rest_hr, subject.on(date(2025, 6, 1)).rest_hr) == (False, 64, 58)


@pytest.mark.parametrize(
    ("content", "cause"), [(b"", "empty"), (b"a,b\n1,2\n", "needs a header"), (b"PK\x03\x04xx", "")]
)
def test_a_file_that_is_no_roster_is_refused(roster, content, cause):
    preview = roster(content)[0]
    assert re.search(f'notice error"[^>]*>[^<]*{cause}', preview)


def segments_of(session):
    return [
        (segment.kind, segment.name, f"{segment.start:%d %H:%M}", f"{segment.end:%d %H:%M}")
        for segment in session.segments.all()
    ]


@pytest.mark.parametrize(
    "content",
    [
        DIARY,
        DIARY.partition("\n")[2],
        "Activity;From;Duration\nLifting;10:00 PM;90\nLunch break;11:30 PM;45\nDriving;12:15 AM;5:45\n",
        "date,start,end,task\n02/03/2026,22.00,23.30,Lifting\n02/03/2026,23.30,0.15,Lunch break\n"
        "03/03/2026,0.15,6.00,Driving",
        "start,task\n2026-03-02T23:00+01:00,Lifting\n2026-03-03T00:30+01:00,Lunch break\n1772496900,Driving\n06:00,End",
        xlsx(
            [
                ["Task", "Start", "End"],
                ["Lifting", time(22), time(23, 30)],
                ["Lunch break", time(23, 30), time(0, 15)],
                ["Driving", datetime(2026, 3, 3, 0, 15), time(6)],
            ]
        ),
    ],
    ids=["clean", "no header", "durations", "dates", "starts only", "xlsx"],
)
def test_a_night_shifts_diary(staff, session, content):
    confirm = send(staff, f"/sessions/{session.pk}/diary/", content)[1]
    assert ("Added 3" in confirm(), "Added 0" in confirm()) == (True, True)
    assert segments_of(session) == [
        ("task", "Lifting", "02 22:00", "02 23:30"),
        ("rest", "Lunch break", "02 23:30", "03 00:15"),
        ("task", "Driving", "03 00:15", "03 06:00"),
    ]


def test_a_diary_across_the_repeated_hour(staff, session):
    Session.objects.update(date="2026-10-24", time_zone="Europe/Berlin")
    send(staff, f"/sessions/{session.pk}/diary/", "task,start,end\nA,22:00,02:40\nB,02:40,02:10\nC,02:10,06:00")[1]()
    assert [(segment.end - segment.start).seconds // 60 for segment in session.segments.all()] == [280, 30, 230]


def test_a_real_diary_with_codes_overlaps_and_a_missing_end(staff, session):
    content = (public_data("mmash") / "user_2" / "Activity.csv").read_bytes()
    preview, confirm = send(staff, f"/sessions/{session.pk}/diary/", content)
    assert ("1 row has an error" in preview, "It has no end" in preview, "Overlaps row" in preview) == (True,) * 3
    codes = re.findall(r'name="name" value="(\d+)"', preview)
    confirm(kind=[{"0": "off", "12": ""}.get(code, "task") for code in codes], name=[f"Code {code}" for code in codes])
    found = segments_of(session)
    assert found[0] == ("task", "Code 2", "02 10:00", "02 10:20")
    assert [segment for segment in found if segment[0] == "off"] == [("off", "Code 0", "03 00:47", "03 03:35")]
