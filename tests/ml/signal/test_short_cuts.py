"""Where a function takes a quicker way for some inputs, it gives what the plain way does."""

import numpy as np
import pytest
from scipy import signal

from ml.signal.dead_stretches import SATURATED_S, bridge_dead_stretches
from ml.signal.filters import low_pass
from ml.signal.r_peaks import windows

NOISE = np.random.default_rng(0).normal(size=4000).astype(np.float32)


@pytest.mark.parametrize("rate_hz", [10, 64, 125, 360])
def test_the_shortest_stretch_at_the_limit_is_dead_wherever_it_lies(rate_hz):
    n = int(np.ceil(SATURATED_S * rate_hz))
    for start in (*range(80), *range(len(NOISE) - n - 80, len(NOISE) - n + 1)):
        samples = NOISE.copy()
        samples[start : start + n] = 9
        assert bridge_dead_stretches(samples, rate_hz).dead_s.tolist() == [[start / rate_hz, (start + n) / rate_hz]]


@pytest.mark.parametrize("centres", [[0, 3999], range(0, 4000, 31), range(-62, 4100, 31)])
def test_windows_repeat_the_ends(centres):
    expected = [NOISE[np.clip(np.arange(centre - 40, centre + 21), 0, 3999)] for centre in centres]
    np.testing.assert_array_equal(windows(NOISE, np.array(centres), 40, 20), expected)


@pytest.mark.parametrize("order", [1, 2])
def test_a_low_pass_of_one_section_is_the_same_filter(order):
    sections = signal.butter(order, 0.3, fs=500, output="sos")
    expected = signal.sosfiltfilt(sections, NOISE, padtype="even", padlen=3333)
    np.testing.assert_allclose(low_pass(NOISE, 0.3, 500, order), expected, atol=1e-6)
