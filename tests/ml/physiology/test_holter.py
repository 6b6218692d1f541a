"""Holter events, their summary and the flags, on beats that are written out letter by letter."""

from dataclasses import replace

import numpy as np
import pytest

from ml.domain.analysis import C
from ml.domain.beats import LABELS
from ml.domain.errors import ConflictError, InputError
from ml.domain.holter import REFERRAL_LABEL, HolterLimits
from ml.physiology.findings import Findings
from ml.physiology.flags import find_flags
from ml.physiology.holter_events import find_events
from ml.physiology.holter_summary import measure_holter
from ml.review.verdicts import judge_finding
from tests.ml.review.scene import Scene, analysis

RR_S = {"N": 0.8, "V": 0.4, "S": 0.5, "F": 0.7, "p": 2.5, "P": 4.0, "e": 2.0, "s": 1.5, "f": 0.4}
"""The interval that each letter ends. Small letters and P are normal beats."""


def written(letters, grades=(), episodes=()):
    letters = f"{'N' * 10}{letters}{'N' * 10}"
    beats_s = np.round(np.cumsum([RR_S[letter] for letter in letters]), 4)
    labels = np.array([LABELS.index(letter) if letter in "SVF" else 0 for letter in letters], dtype=np.uint8)
    found = analysis(beats_s, grades=grades, duration_s=int(beats_s[-1]) + 1)
    return replace(found, labels=labels, episodes=np.reshape(episodes, (-1, 4)))


def events_of(found, **limits):
    findings = replace(Findings.predicted(found), holter_limits=HolterLimits(**limits))
    return [(event.kind, event.beats, round(event.bpm)) for event in find_events(findings)]


@pytest.mark.parametrize(
    ("letters", "expected"),
    [
        ("V", []),
        ("VV", [("v_couplet", 2, 150)]),
        ("VVVV", [("v_run", 4, 150)]),
        ("VFV", []),
        ("SSNSSS", [("s_couplet", 2, 120), ("s_run", 3, 120)]),
        ("VNV", []),
        ("VNVNV", [("bigeminy", 6, 107)]),
        ("VNNVNNV", [("trigeminy", 9, 92)]),
        ("p", [("pause", 0, 24)]),
        ("e", []),
    ],
)
def test_each_kind_of_event_is_found_with_its_beats_and_rate(letters, expected):
    assert events_of(written(letters)) == expected


def test_slow_and_fast_episodes_follow_the_sites_limits():
    found = written("s" * 30 + "N" * 30 + "f" * 90)
    slow, fast = events_of(found)
    assert (slow[0], slow[2], fast[0]) == ("bradycardia", pytest.approx(40, abs=2), "tachycardia")
    assert events_of(found, slow_bpm=35, fast_bpm=160) == []
    assert events_of(written("e"), pause_s=1.5) == [("pause", 0, 30)]


def test_no_event_spans_unusable_signal():
    assert events_of(written("P", grades=[(10, 11, C)])) == []
    assert events_of(written("VVVVVVV", grades=[(9, 10, C)])) == [("v_couplet", 2, 150), ("v_run", 3, 150)]


def test_the_summary_counts_singles_burdens_and_hours():
    findings = Findings.predicted(written("VNNNVVNSP" + "N" * 4571, episodes=[(100, 460, 0, 0.9)]))
    figures = measure_holter(findings, 75)
    assert (figures["beats"], figures["v_beats"], figures["v_singles"], figures["longest_rr_s"]) == (4600, 3, 1, 4)
    assert (figures["v_burden_pct"], figures["s_burden_pct"]) == (0.065, 0.022)
    assert figures["af_burden_pct"] == pytest.approx(100 * 360 / findings.duration_s, abs=0.01)
    first, second = figures["hours"]
    assert (first["pauses"], first["v_couplets"], first["af_s"], second["pauses"]) == (1, 1, 360, 0)
    assert (first["beats"] + second["beats"], second["mean_hr"]) == (4600, 75)


def test_without_the_classifiers_ectopy_is_withheld_and_not_zero():
    figures = measure_holter(Findings.predicted(analysis()), 75)
    assert (figures["v_burden_pct"], figures["events"]["v_run"], figures["events"]["pause"]["count"]) == (None, None, 0)


def flags_of(scene):
    return [(flag.is_urgent, flag.sentence) for flag in find_flags(scene.findings)]


def judge(scene, kind, verdict):
    start_s = next(event.start_s for event in find_events(scene.findings) if event.kind == kind)
    scene.do(lambda draft: judge_finding(draft, kind, start_s, verdict, scene.current))


def test_a_long_pause_is_urgent_until_it_is_called_artefact():
    assert flags_of(Scene(written("p"))) == []
    scene = Scene(written("PNNp"))
    assert flags_of(scene) == [(True, "Unconfirmed: pause of 4.0 s, the longest of 2 over 2 s.")]
    with pytest.raises(InputError, match="real or artefact"):
        judge(scene, "pause", "dismiss")
    judge(scene, "pause", "confirm")
    assert flags_of(scene)[0][1].startswith("Confirmed: pause")
    judge(scene, "pause", "artefact")
    assert flags_of(scene) == []
    with pytest.raises(ConflictError, match="no longer there"):
        scene.do(lambda draft: judge_finding(draft, "pause", 8.0, "confirm", scene.current))


@pytest.mark.parametrize(
    ("verdict", "left"),
    [("confirm", [(True, "Confirmed: ventricular run of 6 beats at 150 bpm.")]), ("dismiss", []), ("artefact", [])],
)
def test_a_run_and_its_episode_get_one_verdict(verdict, left):
    scene = Scene(written("V" * 6, episodes=[(8, 11, 2, 0.9)]))
    assert flags_of(scene) == [(True, "Unconfirmed: ventricular run of 6 beats at 150 bpm.")]
    judge(scene, "v_run", verdict)
    assert (flags_of(scene), scene.findings.suspected) == (left, [])


def test_a_run_that_only_the_beat_model_saw_is_urgent_once_confirmed():
    scene = Scene(written("VVV"))
    assert [is_urgent for is_urgent, _ in flags_of(scene)] == [False]
    judge(scene, "v_run", "confirm")
    assert [is_urgent for is_urgent, _ in flags_of(scene)] == [True]


def test_a_heavy_burden_needs_its_share_and_thirty_beats():
    assert flags_of(Scene(written("VNNN" * 29))) == []
    assert flags_of(Scene(written("VNNN" * 30 + "N" * 170))) == []
    assert flags_of(Scene(written("VNNN" * 30 + "N" * 160))) == [
        (False, "Unconfirmed: ventricular beats are 10 % of all beats (30 of 300).")
    ]


def test_a_referral_carries_its_comment_however_far_away_it_was_left():
    scene = Scene(written("N" * 100))
    scene.do(lambda draft: draft.add_mark("comment", 80, 80, "refer today"))
    assert flags_of(scene) == []
    scene.do(lambda draft: draft.add_mark("label", 5, 8, REFERRAL_LABEL))
    ((is_urgent, text),) = flags_of(scene)
    assert (is_urgent, text.endswith("“refer today”")) == (True, True)
