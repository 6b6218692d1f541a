"""A made-up minute at 175 bpm, whose beats the front end is unsure of."""

from dataclasses import replace

import numpy as np
import pytest

from ml.domain.analysis import A, B, C
from ml.models.front_end import steady_rhythm
from ml.physiology.findings import Findings
from ml.pipeline.summary import measure_heart
from tests.ml.review.scene import analysis

BEATS_S = np.arange(0.2, 60, 60 / 175).round(4)


def run(beats_s, confidence, grade, near_misses=()):
    made = analysis(beats_s, np.broadcast_to(confidence, len(beats_s)), [(0, 60, grade)], near_misses)
    return replace(made, labels=np.zeros(len(beats_s), dtype=np.uint8), episodes=np.empty((0, 4)))


def mean_hr(found):
    return measure_heart(Findings.predicted(steady_rhythm.regraded(found)))["mean_hr"]


def test_doubtful_beats_in_a_plain_rhythm_give_its_rate_although_some_are_missed():
    assert mean_hr(run(np.delete(BEATS_S, np.s_[20::30]), 0.65, C)) == pytest.approx(175, abs=0.1)


def test_neither_faint_steady_peaks_nor_irregular_ones_give_a_rate():
    irregular_s = np.cumsum(np.random.default_rng(0).uniform(0.2, 0.5, 165))
    assert mean_hr(run(BEATS_S, 0.45, C)) is mean_hr(run(irregular_s, 0.65, C)) is None


@pytest.mark.parametrize("grade", [A, B])
def test_only_in_noise_is_a_near_miss_taken_in_and_a_weak_extra_beat_dropped(grade):
    false_s = BEATS_S[100] + 0.18
    beats_s = np.sort(np.append(np.delete(BEATS_S, 50), false_s))
    found = steady_rhythm.mended(run(beats_s, np.where(beats_s == false_s, 0.5, 0.95), grade, [BEATS_S[50], 0.2]))
    assert found.beats_s == pytest.approx(BEATS_S if grade == B else beats_s)


def test_a_pause_is_neither_filled_nor_hidden():
    beats_s = np.delete(BEATS_S, np.s_[50:57])
    found = steady_rhythm.regraded(steady_rhythm.mended(run(beats_s, 0.95, B, [BEATS_S[53], 0.2])))
    assert (found.beats_s.tolist(), set(found.noise_map.grade)) == (beats_s.tolist(), {B})


def test_tall_ectopic_beats_alone_in_noise_do_not_pass_for_a_slow_rhythm():
    """Bigeminy at 75 bpm. In the last 24 s the small, doubtful normal beats are lost."""
    true_s, is_tall = np.arange(0.2, 60, 0.8), np.arange(75) % 2 == 0
    seen = is_tall | (true_s < 36)
    found = run(true_s[seen], np.where(np.arange(75) % 8 < 2, 0.6, 0.95)[seen], B)
    assert mean_hr(found) == pytest.approx(75, abs=0.1)
