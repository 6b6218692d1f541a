"""The worker's sheet and its languages, the letterhead, and the clinical report's wording."""

import ast
import gettext
import io
import re
import struct
import zlib
from datetime import date
from pathlib import Path

import pypdf
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.webapp.reports.test_report import heavy, issue, pages_of  # noqa: F401
from tests.webapp.shifts import mark, record, report_of, worked, worker
from webapp.reports import worker_sheet
from webapp.workforce.models import Session, Subject


def pdf_pages(client, path):
    return pypdf.PdfReader(io.BytesIO(client.get(path).content)).pages


def text_of(pages):
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def sheet(client, session):
    (page,) = pdf_pages(client, f"/sessions/{session.pk}/sheet.pdf")
    return text_of([page])


@pytest.fixture
def shift(request):
    return request.getfixturevalue("heavy")


def test_the_sheet_is_plain_and_meant_for_the_worker(staff, shift):
    Subject.objects.update(rest_hr=None)
    assert "Draft, not yet checked" in sheet(staff, shift)
    Subject.objects.update(rest_hr=60)
    issue(staff, shift, "#See *me*.")
    text = sheet(staff, shift)
    wanted = ("harder on your heart", "about 44 percent", "each hour: 18", "Less time at “Lifting”", "#See *me*.")
    assert [words for words in wanted if words not in text] == []
    assert not re.search(r"HRR|HRV|bpm|ECG|CVL|Timeline|Enter |Withheld|translated", text)


@pytest.mark.parametrize(
    ("language", "words"),
    [
        ("pt", "2 de março de 2026.*exigiu mais do seu coração.*traduzido por um modelo"),
        ("es", "2 de marzo de 2026.*exigió a su corazón.*traducido por un modelo"),
        ("de", "2. März 2026.*stärker beansprucht.*Computermodell übersetzt"),
        ("fr", "2 mars 2026.*demandé à votre cœur.*traduit par un modèle"),
    ],
)
def test_it_is_in_the_workers_language_and_says_that_a_model_translated_it(staff, shift, language, words):
    staff.patch(f"/api/v1/subjects/{shift.subject_id}/", {"language": language})
    assert re.search(words, sheet(staff, shift), re.IGNORECASE)
    assert "This shift was over the limit" in staff.get(f"/sessions/{shift.pk}/report/").text


@pytest.mark.parametrize("language", ["pt", "es", "de", "fr"])
def test_every_text_is_translated_and_compiled(language):
    source = Path(worker_sheet.__file__)
    calls = [node for node in ast.walk(ast.parse(source.read_text())) if isinstance(node, ast.Call)]
    texts = {call.args[0].value for call in calls if getattr(call.func, "id", "") == "_"}
    catalogue = (source.parent / f"locale/{language}/LC_MESSAGES/django.po").read_text()
    written = dict(re.findall('msgid "(.+)"\nmsgstr "(.+)"', catalogue))
    compiled = gettext.translation("django", source.parent / "locale", [language])
    assert {text: compiled.gettext(text) for text in texts} == written
    assert all(re.findall(r"%\(\w+\)s", text) == re.findall(r"%\(\w+\)s", written[text]) for text in texts)


def test_the_sheet_never_gives_an_all_clear_over_a_finding(staff, db):
    session = Session.objects.create(subject=worker(), date=date(2026, 3, 2))
    record(session, (20, 80), pauses=[(300, 305)])
    text = sheet(staff, session)
    assert text.index("a doctor should look at") < text.index("within what we recommend")


def test_a_workers_trend_is_printed(staff, db):
    subject = worker(language="de")
    for day, bpm in enumerate((80, 80, 80, 100, 100, 105), 2):
        worked(subject, bpm, day)
    text = text_of(pdf_pages(staff, f"/subjects/{subject.pk}/trend.pdf"))
    assert re.search("anstrengender als die früheren.*2. März 2026 18 %, leicht.*7. März 2026 40 %, schwer", text)


def png():
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 1, 1, 8, 0, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(b"\0\x40")) + chunk(b"IEND", b"")


def test_documents_bear_the_letterhead_of_their_issue_and_the_issuers_name(staff, login, shift):
    admin = login("admin")

    def save(name, logo):
        file = {"file": SimpleUploadedFile("logo.png", logo)} if logo else {}
        return admin.post("/letterhead/", {"name": name, "contact": "Room 4"} | file, follow=True).text

    assert ("neither a PNG" in save("X", b"<svg/>"), "damaged" in save("X", png()[:30])) == (True, True)
    save("Harbour Health", png())
    page = staff.get(f"/sessions/{shift.pk}/report/").text
    fields = {name: re.search(f'name="{name}" value="([^"]*)"', page)[1] for name in ("version", "mark")}
    staff.post(f"/sessions/{shift.pk}/report/change/", fields | {"step": "issue", "issuer": " Test  Nurse "})
    save("Renamed", None)
    for pages in (pages_of(staff, shift), pdf_pages(staff, f"/sessions/{shift.pk}/sheet.pdf")):
        assert re.search("Harbour Health Room 4.*ssued by Test Nurse", text_of(pages))
        assert len(pages[0]["/Resources"]["/XObject"]) == 1


def test_the_clinical_report_names_its_person_and_reads_plainly(staff, db):
    session = Session.objects.create(subject=worker(name='Zoë "Q"\r\n/x', birth_year=None), date=date(2026, 3, 2))
    record(session, (40, 100), (10, 108), (5, 160))
    for name, start, end, kind in (("Lifting", "06:00", "06:40", "task"), ("", "06:40", "06:50", "rest")):
        mark(staff, session, name, start, end, kind)
    mark(staff, session, "Stairs", "06:50", "06:55")
    assert "report-zo%C3%AB-q-x-2026-03-02" in staff.get(f"/sessions/{session.pk}/report.pdf")["Content-Disposition"]
    text = text_of(pages_of(staff, session))
    assert ("Withheld Withheld" in text, "Withheld %HRR" in text, "rose 8" in text) == (False, True, True)
    Subject.objects.update(birth_year=1976)
    assert report_of(staff, session)["content"]["sentence"].endswith("at 88 %, but it lasted only 5 min.")


def test_remedies_read_as_alternatives(staff, shift):
    assert re.search("Either: Rest 18 more.*Or: Move", text_of(pages_of(staff, shift)))
