"""From chances in each second to episodes, with every threshold at a half."""

import numpy as np

from ml.domain.episodes import AFIB, AFL, OTHER, VTVF
from ml.models.beats_and_rhythm import rhythm_episodes


def decoded(*runs, unusable=(0, 0), n_seconds=900):
    chances, is_unusable = np.zeros((n_seconds, 4)), np.zeros(n_seconds, dtype=bool)
    for output, start, end, chance in runs:
        chances[start:end, output] = chance
    is_unusable[slice(*unusable)] = True
    is_ventricular = rhythm_episodes.ventricular(chances[:, VTVF], 0.5, *np.ones((2, n_seconds), dtype=bool))
    return rhythm_episodes.decode(chances, [0.5] * 4, is_ventricular, is_unusable, n_seconds)[:, :3].tolist()


def test_only_a_ventricular_episode_stands_in_unusable_signal():
    assert [decoded((rhythm, 50, 90, 0.9), unusable=(40, 100)) for rhythm in (AFIB, AFL, OTHER)] == [[], [], []]
    assert decoded((VTVF, 50, 90, 0.9), unusable=(40, 100)) == [[50, 90, VTVF]]


def test_a_ventricular_episode_does_not_run_on_through_the_noise_after_it():
    assert decoded((VTVF, 50, 900, 0.05), (VTVF, 50, 90, 0.9), unusable=(40, 900)) == [[50, 90, VTVF]]


def test_an_episode_needs_length_and_sureness_and_bridges_a_short_break():
    assert decoded((VTVF, 50, 52, 0.9)) == decoded((VTVF, 50, 90, 0.3)) == []
    assert decoded((VTVF, 50, 90, 0.4), (VTVF, 60, 64, 0.9)) == [[50, 90, VTVF]]
    assert decoded((AFL, 20, 60, 0.9), (AFL, 80, 120, 0.9), unusable=(60, 80)) == [[20, 120, AFL]]


def test_with_no_beats_before_it_a_ventricular_episode_must_be_longer_and_surer():
    def is_found(n_seconds, chance):
        chances, always = np.zeros(200), np.ones(200, dtype=bool)
        chances[50 : 50 + n_seconds] = chance
        return rhythm_episodes.ventricular(chances, 0.5, always, follows_beats=~always).any()

    assert [is_found(60, 0.7), is_found(6, 0.95), is_found(12, 0.95)] == [False, False, True]


def test_atrial_fibrillation_counts_from_30_s_in_a_long_recording():
    assert decoded((AFIB, 50, 79, 0.9)) == []
    assert decoded((AFIB, 50, 80, 0.9)) == [[50, 80, AFIB]]


def test_a_low_threshold_for_flutter_names_an_episode_but_makes_none():
    chances, never = np.zeros((900, 4)), np.zeros(900, dtype=bool)
    chances[100:200, AFL], chances[400:500, AFL], chances[400:500, AFIB] = 0.35, 0.35, 0.45
    rows = rhythm_episodes.decode(chances, [0.6, 0.3, 0.5, 0.5], never, never, 900)
    assert rows[:, :3].tolist() == [[400, 500, AFL]]


def test_a_spot_check_needs_less_length_and_less_sureness():
    assert decoded((AFIB, 0, 12, 0.3), n_seconds=30) == [[0, 12, AFIB]]
    assert decoded((AFIB, 0, 300, 0.3)) == []


def test_a_brief_ventricular_run_lies_within_atrial_fibrillation_and_a_long_one_splits_it():
    def around(end):
        return decoded((AFIB, 20, 100, 0.9), (VTVF, 100, end, 0.9), (AFIB, end, 200, 0.9))

    assert around(106) == [[20, 200, AFIB], [100, 106, VTVF]]
    assert around(120) == [[20, 100, AFIB], [100, 120, VTVF], [120, 200, AFIB]]
