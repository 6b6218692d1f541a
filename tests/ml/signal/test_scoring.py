import numpy as np
import pytest

from ml.signal.scoring import Counts, count_beats, snr_db


def test_each_reference_beat_is_matched_once_within_75_ms_and_the_ends_are_ignored():
    reference_s = np.array([0.2, 1, 2, 3, 4])
    found_s = np.array([0.97, 1.03, 2.07, 3.08, 4, 4.8])
    assert count_beats(found_s, reference_s, 5) == Counts(hits=3, false=2, missed=1)


def test_counts_are_pooled_before_f1_is_taken():
    assert Counts.pooled([Counts(90, 0, 0), Counts(0, 10, 10)]).f1 == 90


def test_snr_forgives_an_offset_but_not_a_gain():
    clean = np.sin(np.arange(1000) / 7)
    assert snr_db(0.9 * clean + 5, clean) == pytest.approx(20)
