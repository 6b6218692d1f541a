"""Two simulated leads of one heart, each of which is lost for a while."""

import numpy as np
import pytest

import shiftbeat
from ml.models.beats_and_rhythm import proposals
from ml.signal.scoring import count_beats
from ml.simulation import simulated_noise
from ml.simulation.simulated_ecg import Shape, beat_times, draw_ecg
from tests.support import edf_bytes

DURATION_S, RATE_HZ = 200, 250
BEATS_S = beat_times(np.random.default_rng(0), DURATION_S, 75)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    """The second lead peaks 24 ms later. The first is drowned from 40 to 90 s, and the second flat from 120 to 180."""
    rng = np.random.default_rng(1)
    first = draw_ecg(BEATS_S, DURATION_S, RATE_HZ)
    second = draw_ecg(BEATS_S + 0.024, DURATION_S, RATE_HZ, Shape(r=0.9, s=-0.1))
    first, second = (lead + rng.normal(0, 0.005, len(lead)) for lead in (first, second))
    first[40 * RATE_HZ : 90 * RATE_HZ] += 4 * simulated_noise.muscle(rng, 50 * RATE_HZ, RATE_HZ)
    second[120 * RATE_HZ : 180 * RATE_HZ] = 0
    path = tmp_path_factory.mktemp("leads") / "two.edf"
    path.write_bytes(edf_bytes({"II": first, "V5": second}))
    return path


@pytest.mark.parametrize("chunk_s", [240, 25])
def test_each_lead_covers_for_the_other_and_the_change_adds_no_variability(file, monkeypatch, chunk_s):
    monkeypatch.setattr(proposals, "_CHUNK_S", chunk_s)
    result = shiftbeat.analyze(file)
    assert count_beats(result.beats["time_s"], BEATS_S, DURATION_S).f1 == 100
    assert result.summary["usable_fraction"] > 0.98
    assert [fraction["channel"] for fraction in result.summary["lead_fractions"]] == [0, 1]
    assert np.abs(np.diff(result.beats["time_s"]) - np.diff(BEATS_S)).max() < 0.012
    assert (set(result.beats["label"]), result.summary["rhythms"]) == ({"N"}, [])


@pytest.mark.parametrize("channel", ["II", "V5"])
def test_a_lead_that_is_named_is_read_alone(file, channel):
    summary = shiftbeat.analyze(file, channel=channel).summary
    assert summary["lead_fractions"] is None
    assert summary["usable_fraction"] < 0.8
