"""Group figures: who counts, and what may leave the service."""

import csv
import io
import re
from datetime import date
from itertools import combinations

import numpy as np
import pytest

from tests.webapp.shifts import mark, record, worked, worker
from webapp.reports import summaries
from webapp.reports.disclosure import gives_away
from webapp.workforce.models import Session, Site


@pytest.fixture
def site(staff):
    made = Site.objects.create(name="Plant")
    made.staff.add(staff.user)
    return made


def exported(client, **query):
    """It checks that the page showed the same beforehand."""
    query = {"least_hours": 0} | query
    page = client.get("/groups/", query).text
    lines = csv.reader(io.StringIO(client.get("/groups/export.csv", query).content.decode("utf-8-sig")))
    rows = {row[0]: row[1:] for row in list(lines)[1:] if len(row) > 1}
    for name, cells in rows.items():
        shown = re.search(f">{name}</a></th>(.*?)(<th scope|</tbody>)", page, re.DOTALL)[1].replace("−", "-")
        assert [cell for cell in cells if cell not in shown] == []
        assert ("Withheld" in shown, bool(re.search(r"\d\.\d", shown))) == (
            "Withheld" in cells,
            "Withheld" not in cells,
        )
    return rows


def test_each_person_counts_once_and_small_groups_are_withheld(staff, site):
    bay, office = (site.workstations.create(name=name) for name in ("Bay", "Office"))
    people = [worker(f"P{number}", site=site) for number in range(5)]
    for number, subject in enumerate(people):
        for day, bpm in ((2, 105.2 + number), (20, 93.9)):
            session = worked(subject, bpm, day, workstation=bay)
            mark(staff, session, "Lifting", f"2026-03-{day:02}T06:00", f"2026-03-{day:02}T06:18")
            mark(staff, session, "Sprinting", f"2026-03-{day:02}T06:18", f"2026-03-{day:02}T06:20")
    for day in range(11, 16):
        worked(people[0], 71.3, day, workstation=office)
    worked(worker("Elsewhere", site=Site.objects.create(name="Other")), 170)

    assert exported(staff) == {"Bay": ["5", "10", "35.9", "50"], "Office": ["Withheld"] * 4}
    assert exported(staff, by="task") == {"Lifting": ["5", "10", "35.9", "50"]}
    assert exported(staff, by="shift", until="2026-03-10")["Early"] == ["5", "5", "41.8", "100"]
    assert exported(staff, change="2026-03-10")["Bay"] == [*"5 5 41.8 100 5 5 30.0 0 5 -11.8 -13.5 -10.0".split()]
    # It would differ from the bay's mean in the office worker alone.
    assert exported(staff, by="role") == {"Not given": ["Withheld"] * 4}
    own = staff.get("/groups/", {"least_hours": 0, "unscreened": "on"}).text
    assert ("10.0" in own, "export.csv" in own) == (True, False)

    staff.post(f"/subjects/{people[4].pk}/privacy/", {"consent": "withdraw monitoring"})
    assert exported(staff)["Bay"] == ["Withheld"] * 4


def test_before_and_after_are_of_the_same_people(staff, site):
    for number in range(6):
        subject = worker(f"P{number}", site=site)
        worked(subject, 150 if number == 5 else 105.2 + number, 2)
        if number < 5:
            worked(subject, 93.9, 20)
    assert exported(staff, change="2026-03-10")["Not given"][:8] == [*"5 5 41.8 100 5 5 30.0 0".split()]
    assert exported(staff, until="2026-03-10")["Not given"] == ["Withheld"] * 4


def test_a_short_recording_is_no_shift_and_a_bar_leads_to_its_shifts(staff, site):
    bay = site.workstations.create(name="Bay")
    for number in range(5):
        session = Session.objects.create(
            subject=worker(f"P{number}", site=site), date=date(2026, 3, 2), workstation=bay
        )
        record(session, (245, 82.6))
        worked(session.subject, 150, 3, workstation=bay)
    summaries.catch_up()
    assert exported(staff, least_hours="")["Bay"] == ["5", "5", "20.0", "0"]
    page = staff.get("/groups/").text
    assert "5 recordings are shorter than 4 h" in page
    shifts = staff.get(re.search(r'class="bar"><a href="([^"]*)"', page)[1]).text
    assert (shifts.count("4 h 05 min"), shifts.count("/report/")) == (5, 5)


def people(*numbers):
    return frozenset(f"{number}:1" for number in numbers)


@pytest.mark.parametrize(
    ("sums", "is_leak"),
    [
        ([people(*range(6)), people(*range(5))], True),
        ([people(*range(10)), people(*range(5))], False),
        ([people(*range(12)), people(*range(5)), people(*range(5, 10))], True),
        ([people(*range(6)), people(*range(5)) | {"5:2"}], True),
        ([people(*range(5)), frozenset(f"{number}:2" for number in range(5))], False),
        ([people(*range(i, i + 5)) for i in range(0, 40, 5)] + [people(*range(i, 40, 8)) for i in range(8)], False),
    ],
)
def test_what_gives_someone_away(sums, is_leak):
    assert gives_away(sums) == is_leak


def test_the_search_agrees_with_trying_every_few_people():
    rng, answers = np.random.default_rng(0), []
    for _ in range(40):
        matrix = rng.random((rng.integers(2, 5), 12)) < 0.6
        matrix[:, 0] = True
        rank = np.linalg.matrix_rank(matrix)
        is_leak = any(np.linalg.matrix_rank(np.delete(matrix, few, 1)) < rank for few in combinations(range(12), 4))
        assert gives_away([people(*np.flatnonzero(row)) for row in matrix]) == is_leak
        answers.append(is_leak)
    assert set(answers) == {True, False}
