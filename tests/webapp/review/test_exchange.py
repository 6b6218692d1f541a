import io

import edfio
import numpy as np
import pytest
import wfdb
from django.core.files.uploadedfile import SimpleUploadedFile

from ml.datasets import public
from tests.support import public_data
from tests.webapp.desk import Desk
from webapp.review.models import Label

FORMULA = '=1+1, "Ü"'


def send(desk, content, **options):
    file = SimpleUploadedFile("marks", content.encode() if isinstance(content, str) else content)
    return desk.client.post(f"{desk.url}import/", {"file": file, "revision": desk.revision, **options})


def export(desk, kind):
    return desk.client.get(f"{desk.url}export/{kind}/").content


@pytest.fixture
def worked(desk):
    Label.objects.create(name=FORMULA)
    desk.do("relabel_beats", times_s=[desk.times_s[4]], label="V")
    desk.do("delete_beats", times_s=[desk.times_s[30]])
    desk.do("add_mark", kind="noise", grade="C", label="EM+MA", start_s=10, end_s=12.5)
    desk.do("add_mark", kind="rhythm", label="AFIB", start_s=0, end_s=8)
    desk.do("add_mark", kind="label", label=FORMULA, start_s=0, end_s=60)
    return desk


def test_wfdb_reads_the_export_at_the_right_samples(worked, tmp_path):
    (tmp_path / "r.atr").write_bytes(export(worked, "wfdb"))
    marks = wfdb.rdann(str(tmp_path / "r"), "atr")
    rows = list(zip(marks.sample.tolist(), marks.symbol, marks.aux_note, strict=True))
    assert marks.fs == 250
    assert [row[:2] for row in rows if row[1] in "NV"] == [
        (round(250 * t), label) for t, label in zip(worked.times_s, worked.beats["label"], strict=True)
    ]
    assert [row for row in rows if row[1] in "+~"] == [
        (0, "+", "(AFIB"),
        (2000, "+", "(U"),
        (2500, "~", "C MA+EM"),
        (3125, "~", "A"),
    ]


def test_the_other_exports_hold_the_same(worked):
    notes = edfio.read_edf(export(worked, "edf")).annotations
    assert [note.onset for note in notes if note.text.startswith("beat")] == worked.times_s
    assert (10, 2.5, "noise C MA+EM") in notes
    assert 'label,0.0000,60.0000,"\'=1+1, ""Ü""",' in export(worked, "csv").decode()
    times_s, rr_s = np.loadtxt(io.BytesIO(export(worked, "rr"))).T
    assert not np.any((times_s > 10) & (times_s - rr_s < 12.5))
    assert np.sum(np.abs(np.diff(times_s) - rr_s[1:]) > 0.001) == 1


@pytest.mark.parametrize("kind", ["wfdb", "edf", "csv"])
def test_an_export_changes_nothing_here_and_carries_the_work_to_a_fresh_copy(worked, kind):
    content, expected = export(worked, kind), worked.look()
    assert send(worked, content).json() == {"correction": None}
    for _ in range(5):
        worked.do("undo")
    assert send(worked, content).status_code == 201
    after = worked.look()
    assert (after["beats"], after["noise"]) == (expected["beats"], expected["noise"])
    assert [mark | {"id": ""} for mark in after["marks"]] == [mark | {"id": ""} for mark in expected["marks"]]


@pytest.mark.parametrize(
    "content",
    [
        "time_s,label\n10.2,V\n11.5,A\n",
        "Reference\r\n\r\nTime (s);Symbol\r\n10,2;V\r\n;\r\n11,5;S\r\n".encode("utf-16"),
        "sample\tsymbol\n2875\ts\n2,550\tv\n".encode("utf-8-sig"),
    ],
)
def test_a_reference_table_replaces_the_beats_that_it_spans(desk, content):
    outside = [time_s for time_s in desk.times_s if not 10.1 < time_s < 11.6]
    assert send(desk, content, as_reviewed=True).status_code == 201
    desk.look()
    assert desk.times_s == sorted([*outside, 10.2, 11.5])
    assert "".join(desk.beats["label"]).strip("N") == "VS"
    assert desk.get()["reading"]["reviewed_s"] == pytest.approx(1.31)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("when,what\n1,N\n", "header row"),
        ("time_s,label\n1,N\nsoon,N\n", "Line 3: 'soon' is not a number"),
        ("time_s,label\n1,Z\n", "Line 2: 'Z' is no beat label"),
        ("time_s\n1\n99\n", "outside the recording"),
        ("time_s\n1.7\n1.71\n", "less than 100 ms"),
        ("kind,start_s,end_s,label\nlabel,1,2,Unknown\n", "no span label"),
        (bytes(range(255)), "WFDB annotation file"),
        (b"\0\0", "no beat and no span"),
    ],
)
def test_a_bad_file_names_its_fault_and_changes_nothing(desk, content, cause):
    response = send(desk, content)
    assert (response.status_code, cause in response.json()["detail"]) == (400, True), response.text
    assert desk.get()["revision"] == desk.revision


def test_the_publishers_marks_of_record_100_come_in_as_one_correction(upload, expert):
    folder = public_data("devices") / "wfdb"
    desk = Desk(expert, upload({name: (folder / name).read_bytes() for name in ("100.hea", "100.dat")}))
    assert send(desk, (folder / "100.atr").read_bytes()).status_code == 201
    rows = [line.split(",") for line in export(desk, "csv").decode().splitlines()]
    beats = [row for row in rows if row[0] == "beat"]
    np.testing.assert_allclose([float(row[1]) for row in beats], public.read_marks("mitdb", "100").beats_s, atol=0.003)
    assert [sum(row[3] == label for row in beats) for label in "NSV"] == [2239, 33, 1]
    assert [row[3] for row in rows if row[0] == "rhythm"] == ["N"]
