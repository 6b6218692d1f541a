"""The window classifier's options, on a simulated ballistocardiogram."""

from dataclasses import astuple, replace

import numpy as np
import pytest

from ml.domain.errors import InputError
from ml.domain.recording import Channel
from ml.models.label_sets import classifier, learner, voting
from ml.models.label_sets.preparation import Preparation, distinct, prepare, windows_of
from ml.signal import spans
from ml.simulation.simulated_bcg import simulate_bed

HOW = Preparation(rate_hz=100)


def test_fusing_drops_copies_mirror_images_and_flat_lines_and_turns_the_rest_one_way():
    signals = [channel.load() for channel in simulate_bed(30, 0, noise=0.2)[0]]
    assert distinct([*signals, 0 * signals[0]]) == [(0, 1), (1, 1), (2, -1)]


def test_fusing_and_averaging_on_beats_each_take_out_noise():
    def noise(**options):
        how, found = HOW.model_copy(update=options), []
        beats_s = prepare(simulate_bed(30, 0, noise=0)[0], HOW.model_copy(update={"beats": 1})).beats_s
        for size in (0, 0.3):
            channels = simulate_bed(30, 0, noise=size)[0]
            prepared = prepare(channels, how, beats_s)
            found.append(next(windows_of(prepared, how).batches(prepared, how)))
        return np.diff(found[1] - found[0], axis=1).std() / np.sqrt(2)

    assert noise() == pytest.approx(0.3, rel=0.1)
    assert noise(fuse=True) == pytest.approx(0.3 / np.sqrt(3), rel=0.1)
    assert noise(beats=9) == pytest.approx(0.3 / 3, rel=0.15)


def test_no_window_holds_a_gap_and_volts_are_millivolts():
    x = simulate_bed(20, 0)[0][0].load().copy()
    x[850:1150] = np.nan
    in_mv, in_v = (prepare([Channel.of("BCG", x * gain, 100, unit)], HOW) for gain, unit in ((1, "mV"), (1e-3, "V")))
    assert windows_of(in_mv, HOW).starts_s.ravel().tolist() == [*range(7), *range(12, 19)]
    assert in_v.samples == pytest.approx(in_mv.samples, abs=1e-4)


def test_a_vote_overrules_a_stray_window_and_reaches_across_no_gap():
    starts_s = np.array([0, 1, 2, 3, 4, 20.0])
    chances = np.array([[0.9, 0.1]] * 2 + [[0.3, 0.7]] + [[0.9, 0.1]] * 2 + [[0.4, 0.6]])
    extent_s = np.column_stack([starts_s, starts_s + 2])
    assert [astuple(span) for span in voting.spans_of(chances, extent_s, 3)] == [(0, 6, 0, 0.78), (20, 22, 1, 0.6)]
    assert [span.label for span in voting.spans_of(chances, extent_s, 1)] == [0, 1, 0, 1]


def test_it_finds_held_breath_in_a_new_sleeper_and_refuses_another_unit(tmp_path):
    how = HOW.model_copy(update={"fuse": True, "beats": 4, "vote": 5})

    def night(seed):
        channels, held_s = simulate_bed(180, seed, noise=0.1)
        return classifier.Labelled(
            str(seed), prepare(channels, how), [spans.without(np.array([[0, 180.0]]), held_s), held_s]
        )

    recipe, unseen = classifier.recipe_for(how, 3, 150, 0), night(9)
    trained = classifier.train([night(seed) for seed in range(4)], [], ["breathing", "held"], how, recipe, tmp_path)
    accuracy = learner.score(trained, [unseen], 0)["metrics"]["vote_accuracy"]
    assert accuracy["parent"][0] < 55
    assert accuracy["candidate"][0] > 90
    with pytest.raises(InputError, match="another unit"):
        trained.predict(replace(unseen.prepared, samples=1000 * unseen.prepared.samples))
