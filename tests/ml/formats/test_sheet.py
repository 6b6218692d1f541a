import io
from contextlib import suppress
from datetime import date, time, timedelta

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ml.domain.errors import InputError
from ml.formats.tables import sheet
from ml.formats.tables.sheet import read_rows

ROWS = [["code", "name", "weight"], ["W1", "Müller, João", "70,5"], [], ["W2", "Núñez"]]
TEXT = "code;name;weight\nW1;Müller, João;70,5\n;;\nW2;Núñez;\n"


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        page = book.create_sheet()
        for row in rows:
            page.append(row)
    book.save(file)
    return file.getvalue()


SAVED = [
    TEXT.encode(),
    TEXT.encode("cp1252"),
    TEXT.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
    TEXT.replace(";", " | ").replace("\n", "\r").encode("utf-8-sig"),
    'code,name,weight\nW1, "Müller, João","70,5"\n\nW2,Núñez'.encode(),
    workbook(ROWS, [["notes"]] * 9),
]


@pytest.mark.parametrize("form", range(len(SAVED)))
def test_however_it_was_saved_it_reads_the_same(form):
    assert read_rows(SAVED[form]) == ROWS


def test_rows_keep_their_line_numbers():
    assert read_rows(b'sep=;\na;"two\nlines"\nb,c;d\n') == [[], ["a", "two\nlines"], [], ["b,c", "d"]]


def test_a_workbook_gives_dates_and_times_as_iso_text():
    row = [date(1980, 2, 1), time(6, 30), timedelta(hours=24), 70.0, 70.5]
    assert read_rows(workbook([row])) == [["1980-02-01T00:00:00", "06:30:00", "24:00:00", "70", "70.5"]]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b" \n", "empty"),
        (b'a,b\n1,"2\n3,4\n', "Line 2 opens a quotation mark"),
        (bytes(range(256)), "not a table"),
        (b"\xd0\xcf\x11\xe0", "old Excel"),
        (SAVED[-1][:900], "damaged"),
        (b"a\n" * 11, "limit of 10 rows"),
    ],
    ids=range(6),
)
def test_a_bad_sheet_names_its_fault(data, cause, monkeypatch):
    monkeypatch.setattr(sheet, "MAX_ROWS", 10)
    with pytest.raises(InputError, match=cause):
        read_rows(data)


@given(st.sampled_from(SAVED), st.integers(0, 6000), st.binary(max_size=6))
def test_a_damaged_sheet_gives_rows_or_a_clear_error(data, at, junk):
    at %= len(data)
    with suppress(InputError):
        assert read_rows(data[:at] + junk + data[at + 3 :])[-1]


def test_one_stray_byte_spoils_no_accent_in_utf_8():
    assert read_rows(TEXT.encode() + b"W3;Ren\xe9\n") == [*ROWS, ["W3", "Ren\ufffd"]]


@pytest.mark.parametrize(("name", "encoding"), [("Иванова Мария", "cp1251"), ("王小明,张伟,李娜", "gb18030")])
def test_a_code_page_is_not_taken_for_damaged_utf_8(name, encoding):
    assert "\ufffd" not in "".join(read_rows(f"a;b\n1;{name}\n".encode(encoding))[1])
