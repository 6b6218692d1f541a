"""A pause of the heart against a loss of signal, and the Holter files of the command line."""

import csv
import json

import numpy as np
import pytest

import shiftbeat
from ml.datasets import public
from ml.domain.beats import LABELS
from ml.pipeline.beat_checks import keep_the_pace
from ml.simulation.simulated_ecg import draw_ecg
from tests.service import shiftbeat as run
from tests.support import public_data


def with_a_hole(length_s):
    """Simulated: no beat from 30.1 s on, for so long."""
    beats_s = np.concatenate([np.arange(0.5, 30.2, 0.8), np.arange(30.1 + length_s, 80, 0.8)])
    return draw_ecg(beats_s, 80, 250) + np.random.default_rng(0).normal(0, 0.01, 20_000)


def pauses_in(samples):
    pauses = shiftbeat.analyze_signal(samples, 250).summary["holter"]["events"]["pause"]
    return pauses["count"], pauses["seconds"]


@pytest.mark.parametrize("length_s", [2.4, 5, 9, 20])
def test_a_pause_is_found_however_long(length_s):
    assert pauses_in(with_a_hole(length_s)) == (1, pytest.approx(length_s, abs=0.06))


@pytest.mark.parametrize("length_s", [4, 9])
@pytest.mark.parametrize("fault", ["gap", "flat", "noise", "jump"])
def test_lost_signal_is_no_pause(fault, length_s):
    samples, lost = with_a_hole(length_s), slice(250 * 31, round(250 * (29.7 + length_s)))
    n = lost.stop - lost.start
    noise = np.random.default_rng(1).normal(0, 1, n)
    samples[lost] = {"gap": np.nan, "flat": 0, "noise": 0.6 * noise, "jump": 4 + 0.01 * noise}[fault]
    assert pauses_in(samples)[0] == 0


def test_unsure_ventricular_beats_that_keep_the_pace_are_told_from_a_run():
    steady_s, chances = np.arange(30) * 0.7, np.zeros((30, len(LABELS)))
    chances[12:18, LABELS.index("V")] = 0.6
    assert np.flatnonzero(keep_the_pace(steady_s, chances)).tolist() == list(range(12, 18))
    hurried_s = np.cumsum([0.7] * 12 + [0.5, 0.42, 0.5, 0.4, 0.48, 0.4] + [0.7] * 12)
    assert not keep_the_pace(hurried_s, chances).any()


def test_record_232s_pauses_are_in_its_files(tmp_path):
    run(None, "analyze", str(public_data("mitdb") / "232.hea"), "--out", str(tmp_path))
    header, *rows = csv.reader((tmp_path / "232/events.csv").read_text().splitlines())
    found_s = np.array([float(row[0]) for row in rows if row[2] == "pause"])
    marks_s = public.read_marks("mitdb", "232").beats_s
    true_s = marks_s[:-1][np.diff(marks_s) > 2]
    assert header == ["start_s", "end_s", "kind", "beats", "bpm"]
    assert (np.abs(true_s[:, None] - found_s).min(1) < 0.15).mean() > 0.97
    assert len(found_s) == pytest.approx(116, abs=2)
    holter = json.loads((tmp_path / "232/summary.json").read_text())["holter"]
    assert (holter["longest_rr_s"], holter["v_burden_pct"]) == (pytest.approx(5.87, abs=0.02), 0)
