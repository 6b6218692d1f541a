from dataclasses import replace

import pytest

from ml.analysis import C
from ml.findings import Findings
from ml.summary import measure_heart
from tests.ml.review.scene import analysis


def test_a_mean_is_withheld_if_most_of_the_heart_s_signal_is_unreadable_but_not_if_it_is_lost():
    noisy = analysis(grades=[(0, 40, C)])
    heart = measure_heart(Findings.predicted(noisy))
    assert (heart["mean_hr"], heart["warnings"]) == (None, [heart["withheld"]["mean_hr"]])
    assert "Under half" in heart["warnings"][0]
    lost = replace(noisy.noise_map, score=noisy.noise_map.score * (noisy.noise_map.grade != C))
    assert measure_heart(Findings.predicted(replace(noisy, noise_map=lost)))["mean_hr"] == pytest.approx(75)
