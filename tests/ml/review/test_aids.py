"""Snapping, the queue, groups of shapes and agreement."""

from itertools import pairwise

import numpy as np
import pytest

from ml.domain.errors import InputError
from ml.review import agreement, queue, shapes
from ml.review.snapping import snap
from ml.simulation.simulated_ecg import Shape, draw_ecg
from tests.ml.review.scene import BEATS_S, Scene, analysis
from tests.support import simulated


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize("off_s", [-0.15, 0, 0.1, 0.22])
def test_a_click_snaps_to_the_r_peak_and_not_to_a_taller_t_wave(polarity, off_s):
    samples, beats_s = simulated(20, bpm=70, shape=Shape(r=0.6, t=1.0))
    snapped_s = snap(polarity * samples * 200 + 2048, 250, beats_s[9] + off_s, np.delete(beats_s, 9))
    assert snapped_s == pytest.approx(beats_s[9], abs=0.002)


def test_a_click_in_a_gap_is_refused():
    samples, beats_s = simulated(20)
    samples[2000:3000] = np.nan
    with pytest.raises(InputError, match="no signal"):
        snap(samples, 250, 10, beats_s)


def _ranked(scene):
    return queue.ranked(scene.findings, scene.analyses["first"].near_misses)


def test_each_kind_of_doubt_is_offered_with_its_reason():
    beats_s = np.sort(np.append(np.delete(BEATS_S, 15), 32.1))
    scene = Scene(
        analysis(beats_s, np.where(beats_s == 2.1, 0.4, 0.98), grades=[(55, 60, 2)], near_misses=[(42.5, 0.2)])
    )
    assert {stretch.start_s: stretch.reason for stretch in _ranked(scene)} == {
        0: "A beat with a confidence of only 40\u00a0%",
        10: "An interval 2.0 times the usual: a beat may be missing",
        30: "An interval of only 400 ms: a beat may be false",
        40: "Perhaps a beat that was passed over (confidence 20\u00a0%)",
        55: "Graded unusable: check whether beats can be read",
    }
    scene.do(lambda draft: draft.relabel_beats(draft.beats_at(np.array([2.1])), "N"))
    scene.do(lambda draft: draft.add_beat(BEATS_S[15]))
    scene.do(lambda draft: draft.accept(30, 35, "first"))
    scene.do(lambda draft: draft.add_mark("noise", 40, 45, "", "C"))
    assert [stretch.start_s for stretch in _ranked(scene)] == [55]


def test_a_premature_beat_with_its_pause_is_no_error():
    assert _ranked(Scene(analysis(BEATS_S - 0.3 * (np.arange(len(BEATS_S)) == 20)))) == []


def test_one_bad_episode_does_not_fill_the_top_of_the_queue():
    beats_s = np.arange(0.5, 600, 0.8)
    confidence = np.where(beats_s < 100, 0.5, 0.98)
    confidence[[200, 300, 400, 500]] = 0.32, 0.42, 0.22, 0.58
    order = list(queue.varied(_ranked(Scene(analysis(beats_s, confidence, duration_s=600))), queue.traits_of))
    assert not [a for a, b in pairwise(order[:8]) if a.start_s < 100 and b.start_s < 100]
    assert len(order) == 24


def test_beats_of_one_shape_form_one_group_and_false_ones_stay_out():
    normal_s, ectopic_s = np.delete(BEATS_S, np.s_[::5]), BEATS_S[::5]
    samples = draw_ecg(normal_s, 60, 250) + draw_ecg(ectopic_s, 60, 250, Shape(0, 0.1, -0.9, -0.9, 0.5))
    samples += np.random.default_rng(0).normal(0, 0.02, len(samples))
    beats_s = np.sort(np.append(BEATS_S, [10.62, 20.22]))
    found = shapes.group_by_shape(shapes.shapes_of(samples, 250, beats_s), np.arange(len(beats_s)))
    groups = [sorted(beats_s[group.beats].tolist()) for group in found]
    assert groups == [normal_s.tolist(), ectopic_s.tolist(), [10.62, 20.22]]
    assert shapes.group_by_shape(shapes.shapes_of(samples, 250, np.empty(0)), np.empty(0, dtype=int)) == []


def test_kappa_matches_a_worked_example():
    first, second = np.repeat([1, 1, 0, 0], [20, 5, 10, 15]), np.repeat([1, 0, 1, 0], [20, 5, 10, 15])
    assert agreement.kappa(first, second) == pytest.approx(0.4)
    assert agreement.kappa(np.zeros(9), np.zeros(9)) is None


def test_two_readings_are_compared_by_beats_and_by_seconds():
    first, second = Scene(), Scene()
    first.do(lambda draft: draft.delete_beats(np.array([0])))
    second.do(lambda draft: draft.relabel_beats(np.array([1]), "V"))
    first.do(lambda draft: draft.add_mark("noise", 10, 20, "", "C"))
    second.do(lambda draft: draft.add_mark("noise", 10, 25, "", "C"))
    scores = agreement.agreement(first.reading, second.reading, np.array([[0, 60]]))
    assert scores["beat_f1"] == pytest.approx(100 * 148 / 149)
    assert scores["grade_kappa"] == pytest.approx(0.75)
    assert [
        tuple(vars(difference).values()) for difference in agreement.differences(first.reading, second.reading)
    ] == [
        ("beat", 0.5, 0.5, "", "N"),
        ("beat", 1.3, 1.3, "N", "V"),
        ("noise", 20, 25, "A", "C"),
    ]
