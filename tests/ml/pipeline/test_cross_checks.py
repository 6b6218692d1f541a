"""What becomes of the networks' proposals. The proposals here are made up, so no weights are involved."""

import numpy as np
import pytest

from ml.domain.analysis import B, C
from ml.domain.beats import LABELS
from ml.domain.episodes import AFIB, VTVF
from ml.models.case import Proposals
from ml.pipeline import cross_checks
from ml.pipeline.rhythm_checks import ventricular_runs
from tests.ml.review.scene import analysis

DURATION_S = 120
BEATS_S = np.arange(0.3, DURATION_S, 0.4)
EACH_TENTH_EARLY_S = BEATS_S - 0.1 * (np.arange(len(BEATS_S)) % 10 == 0)
IRREGULAR_S = np.cumsum(np.random.default_rng(0).uniform(0.4, 1, 160))
IN_THE_MIDDLE = (BEATS_S > 40) & (BEATS_S < 80)


def checked(beats_s=BEATS_S, classes=(), rhythm=None, walking=(0, 0), grades=(), heartless=(0, 0), during=(40, 80)):
    """`classes` are (beats, letter, chance), the rest being normal. `rhythm` is proposed `during` a span."""
    of_beats, of_seconds = np.zeros((len(beats_s), len(LABELS))), np.zeros((DURATION_S, 4))
    for beats, letter, chance in classes:
        of_beats[beats, LABELS.index(letter)] = chance
    of_beats[:, 0] = 1 - of_beats.sum(1)
    if rhythm is not None:
        of_seconds[slice(*during), rhythm] = 0.99
    is_walking, never = np.zeros(DURATION_S, dtype=bool), np.zeros(DURATION_S, dtype=bool)
    is_walking[slice(*walking)] = True
    found = analysis(beats_s, grades=[*grades, (*heartless, C)], duration_s=DURATION_S)
    found.noise_map.score[slice(*heartless)] = 0
    proposals = Proposals(found, of_beats, of_seconds, never)
    return cross_checks.checked(proposals, [0.5, 0.9, 0.9, 0.9, 0.5], [0.5] * 4, is_walking)


def episodes(found):
    return found.episodes[:, :3].tolist()


def letters(found):
    return "".join(LABELS[label] for label in found.labels)


def test_no_ventricular_rhythm_holds_while_the_usual_beats_march_through_it():
    assert episodes(checked(rhythm=VTVF)) == []
    assert episodes(checked(classes=[(IN_THE_MIDDLE, "V", 0.6)], rhythm=VTVF)) == [[40, 80, VTVF]]


def test_what_looks_like_fibrillation_in_someone_who_walks_on_is_unusable_signal():
    found = checked(BEATS_S[~IN_THE_MIDDLE], rhythm=VTVF, walking=(0, DURATION_S))
    assert episodes(found) == []
    assert (found.noise_map.grade[41:79] == C).all()


def test_fibrillation_in_someone_who_stops_walking_stands():
    assert episodes(checked(BEATS_S[~IN_THE_MIDDLE], rhythm=VTVF, walking=(0, 46))) == [[40, 80, VTVF]]


def test_fibrillation_that_takes_over_from_beats_stands_although_the_front_end_sees_no_heart():
    assert episodes(checked(BEATS_S[~IN_THE_MIDDLE], rhythm=VTVF, heartless=(40, 80))) == [[40, 80, VTVF]]
    assert episodes(checked(BEATS_S[BEATS_S > 80], rhythm=VTVF, heartless=(0, 80))) == []


@pytest.mark.parametrize(("beats_from_s", "end_s"), [(90, 90), (DURATION_S, 110)])
def test_sustained_fibrillation_goes_on_until_beats_are_back_but_swallows_no_minutes(beats_from_s, end_s):
    beats_s = BEATS_S[(BEATS_S < 15) | (beats_from_s < BEATS_S)]
    assert episodes(checked(beats_s, rhythm=VTVF, during=(15, 80))) == [[15, end_s, VTVF]]


def test_slow_sure_beats_are_no_tachycardia_however_wide():
    assert episodes(checked(BEATS_S[::2], [(slice(None), "V", 0.99)], VTVF)) == []


def test_wide_beats_that_breathe_about_95_bpm_are_no_tachycardia():
    beats_s = np.cumsum(0.63 + 0.05 * np.sin(np.arange(188)))
    assert episodes(checked(beats_s, [(slice(None), "V", 0.99)], VTVF)) == []


def test_a_doubtful_brief_run_counts_only_in_someone_who_has_had_a_long_episode():
    beats_s = np.concatenate([np.arange(0.3, 20, 0.8), np.arange(20, 21.5, 0.4), np.arange(22.5, 40, 0.8)])
    run = [(slice(25, 29), "V", 0.6)]
    assert episodes(checked(beats_s, run)) == []
    assert episodes(checked(beats_s, run, VTVF)) == [[20, 22, VTVF], [40, 80, VTVF]]


def test_a_possible_fusion_beat_counts_only_in_someone_with_many_ventricular_beats():
    possible, sure = [([12], "F", 0.3)], [(slice(105, 200, 10), "V", 0.99)]
    assert [letters(checked(classes=classes))[12] for classes in (possible, possible + sure)] == ["N", "F"]


def test_regular_beats_are_no_atrial_fibrillation():
    assert (episodes(checked(rhythm=AFIB)), episodes(checked(IRREGULAR_S, rhythm=AFIB))) == ([], [[40, 80, AFIB]])


def test_in_someone_with_many_s_beats_a_run_goes_on_while_the_beats_come_as_soon():
    beats_s = np.cumsum([1.6, 0.7, 0.7, 0.7] * 32)
    found = checked(beats_s, [(slice(None), "S", 0.3), (slice(1, None, 4), "S", 0.99)])
    assert letters(found)[40:48] == "NSSSNSSS"


def test_a_brief_run_of_clear_ventricular_beats_stands_even_while_walking():
    beats_s = np.concatenate([np.arange(0.3, 40, 0.8), np.arange(40, 41.5, 0.4), np.arange(42.5, DURATION_S, 0.8)])
    run = [(slice(50, 54), "V", 0.99)]
    assert episodes(checked(beats_s, run, walking=(0, DURATION_S))) == [[40, 42, VTVF]]
    assert episodes(checked(beats_s, run, walking=(0, DURATION_S), grades=[(30, 50, B)])) == []


def test_three_fast_ventricular_beats_are_a_tachycardia_if_they_set_in_abruptly():
    def seconds(sinus_s, run_s, chances):
        beats_s = np.cumsum([sinus_s] * 10 + [run_s] * 4)
        found = ventricular_runs(beats_s, np.array([0] * 10 + chances), np.ones(20, dtype=bool))
        return np.flatnonzero(found).tolist()

    assert seconds(0.8, 0.4, [1, 1, 1, 0]) == [8, 9]
    assert seconds(0.8, 0.4, [1, 1, 0, 1]) == seconds(1, 0.7, [1, 1, 1, 0]) == seconds(0.4, 0.4, [1, 1, 1, 0]) == []


def test_an_odd_shape_that_comes_on_time_is_ventricular_only_in_clean_signal():
    odd = [([110], "V", 0.99)]
    assert [letters(checked(classes=odd, grades=grades))[110] for grades in ([], [(40, 50, B)])] == ["V", "Q"]


def test_a_long_row_of_ventricular_beats_needs_the_rhythm_model_s_word():
    found = checked(classes=[(IN_THE_MIDDLE, "V", 0.99)])
    assert (episodes(found), set(letters(found))) == ([], {"N", "Q"})


def test_a_stretch_with_no_beats_is_unusable_if_noisy_and_left_for_a_clinician_if_clean():
    noisy, clean = (checked(BEATS_S[~IN_THE_MIDDLE], grades=grades) for grades in ([(40, 80, B)], []))
    assert (noisy.noise_map.grade[41:79] == C).all()
    assert C not in clean.noise_map.grade


def test_a_doubtful_ectopic_beat_counts_only_in_someone_who_has_sure_ones():
    doubtful = [([10], "S", 0.7), ([15], "V", 0.7)]
    sure = [(slice(100, 200, 10), "S", 0.99), (slice(105, 200, 10), "V", 0.99)]
    assert letters(checked(EACH_TENTH_EARLY_S, doubtful))[10:16:5] == "NQ"
    assert letters(checked(EACH_TENTH_EARLY_S, doubtful + sure))[10:16:5] == "SV"


def test_in_a_healthy_person_s_beats_must_set_in_sooner_than_breathing_explains():
    assert letters(checked(EACH_TENTH_EARLY_S, [([20, 21, 25], "S", 0.99)]))[20:26] == "SSNNNN"


def test_no_beat_is_ectopic_in_unusable_signal_or_early_in_atrial_fibrillation():
    assert letters(checked(classes=[([110], "V", 0.99)], grades=[(40, 50, C)]))[110] == "Q"
    said = np.array(list(letters(checked(IRREGULAR_S, [(slice(None, None, 3), "S", 0.99)], AFIB))))
    assert set(said[(IRREGULAR_S > 40) & (IRREGULAR_S < 80)]) == {"N"} != set(said)
