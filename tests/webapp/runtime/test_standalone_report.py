"""`shiftbeat analyze --report`, with no server."""

import json
import os
import re

import numpy as np
import pypdf
import pytest

from tests.browser.axe import violations
from tests.service import shiftbeat
from tests.support import csv_text, public_data


@pytest.mark.embedded
def test_each_file_gets_a_pdf_and_a_page_that_needs_nothing_else(tmp_path, browser):
    hum = np.sin(2 * np.pi * 50 * np.arange(15_000) / 250) + np.random.default_rng(0).normal(0, 0.02, 15_000)
    (tmp_path / "hum.csv").write_text(csv_text(hum))
    (tmp_path / "strap.csv").write_text("rr_ms\n" + "610\n590\n" * 600)
    files = [str(public_data("mitdb") / "232.hea"), str(tmp_path / "hum.csv"), str(tmp_path / "strap.csv")]
    nowhere = os.environ | {"SHIFTBEAT_DATA": str(tmp_path / "data"), "DATABASE_URL": "postgres:///no_such_database"}
    shiftbeat(nowhere, "analyze", *files, "--out", str(tmp_path), "--age", "50", "--rest-hr", "55", "--report")
    assert not (tmp_path / "data").exists()

    for name, words in (("232", "pause of 5.9 s"), ("hum", "mains hum, at 50 Hz"), ("strap", "took 38.1 % of the")):
        pages = pypdf.PdfReader(tmp_path / name / "report.pdf").pages
        assert words in " ".join(pages[0].extract_text().split())
        assert words in (html := (tmp_path / name / "report.html").read_text())
        assert "The file gives no date" in html
        assert not re.search(r'(src|href)="(?!data:)', html)
    assert json.loads((tmp_path / "strap/summary.json").read_text())["load"]["pct_hrr"] == pytest.approx(38.1, abs=0.05)
    with browser.new_context() as context:
        page = context.new_page()
        page.set_content((tmp_path / "232/report.html").read_text())
        assert (page.locator("polyline").count() > 0, page.locator(".strip svg").count() > 3) == (True, True)
        assert violations(page) == []


@pytest.mark.embedded
def test_a_run_without_a_report_removes_its_own_earlier_one_and_no_one_elses(tmp_path):
    for name in ("ours", "theirs"):
        (tmp_path / f"{name}.csv").write_text("rr_ms\n" + "610\n590\n" * 600)
    shiftbeat(dict(os.environ), "analyze", str(tmp_path / "ours.csv"), "--out", str(tmp_path), "--report")
    assert len(list(tmp_path.glob("ours/report.*"))) == 2
    (tmp_path / "theirs").mkdir()
    for name in ("report.pdf", "report.html"):
        (tmp_path / "theirs" / name).write_text("A nurse's own")

    shiftbeat(dict(os.environ), "analyze", *map(str, tmp_path.glob("*.csv")), "--out", str(tmp_path))
    assert list(tmp_path.glob("ours/report.*")) == []
    assert [path.read_text() for path in tmp_path.glob("theirs/report.*")] == ["A nurse's own"] * 2
