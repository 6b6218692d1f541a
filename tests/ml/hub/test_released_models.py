"""A model that was exported from an earlier release, or fine-tuned in it, gives what it gave there."""

from pathlib import Path

import numpy as np
import pytest

import shiftbeat
from ml.simulation.simulated_ecg import Shape, draw_ecg
from tests.support import edf_bytes

STORE = Path(__file__).parents[2] / "released" / "2-reports" / "data" / "models"
MODELS = [STORE / name for name in ("ecg-front-end-2f0b723c", "beat-classes-9cede502", "rhythm-1ae0acf1")]


def noisy_with_an_early_beat():
    beats_s = np.arange(0.5, 20, 0.8)
    beats_s[10] -= 0.3
    samples = draw_ecg(np.delete(beats_s, 10), 20, 250)
    samples += draw_ecg(beats_s[10:11], 20, 250, Shape(0, 0, -1.2, -0.9, 0.4))
    return samples + np.random.default_rng(0).normal(0, 0.15, len(samples))


def test_its_beats_classes_grades_and_denoised_signal_are_those_of_its_release():
    """The expected values come from running that release. The tolerances allow for bfloat16."""
    result = shiftbeat.analyze_signal(noisy_with_an_early_beat(), 250, model=MODELS, denoised=True)
    assert result.beats["time_s"][8:12] == pytest.approx([6.8989, 7.6993, 8.2021, 9.2983], abs=0.001)
    assert "".join(result.beats["label"]) == "N" * 10 + "V" + "N" * 14
    assert "".join(result.quality["grade"]) == "B" * 20
    assert result.denoised[1000:4000:600] == pytest.approx([0.078, 0.036, -0.023, 0.096, 0.092], abs=0.006)


def test_it_still_reads_one_lead_of_several(tmp_path):
    samples = noisy_with_an_early_beat()
    (tmp_path / "two.edf").write_bytes(edf_bytes({"II": samples, "V5": samples[::-1]}))
    assert shiftbeat.analyze(tmp_path / "two.edf", model=MODELS).summary["lead_fractions"] is None
    assert shiftbeat.analyze(tmp_path / "two.edf").summary["lead_fractions"]
