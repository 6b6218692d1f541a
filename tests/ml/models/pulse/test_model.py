"""The masked autoencoder."""

import numpy as np
import pytest
import torch

from ml.hub.sequence_model import SequenceModel
from ml.models.pulse import model, sensors
from ml.models.pulse.training import RateExample, train
from ml.nets.patches import MaskedAutoencoder, PatchNet
from ml.simulation.simulated_ppg import simulate_wrist
from tests.wrist import ramp

pytestmark = pytest.mark.slow


def example(seed, *bpm):
    rates = ramp(200, *bpm)
    return RateExample.of(sensors.gather(*sensors.channels_used(simulate_wrist(rates, seed=seed).channels(), 0)), rates)


@pytest.mark.parametrize("form", ["spectrogram", "time"])
def test_it_learns_to_fill_in_and_then_the_rate(form):
    contract, curve = model.contract_for({"form": form, "smoothing": "none"}), []
    examples, unseen = [example(0, 70, 120)], example(1, 110, 80)
    network = train(contract, examples, examples, [unseen], 15, 60, 0, lambda _, losses: curve.append(losses))
    filling_in = [point["reconstruction"] for point in curve if "reconstruction" in point]
    assert filling_in[-1] < 0.97 * filling_in[0]
    found = model.smoothed(model.chances(SequenceModel(network, contract), unseen.x), "track")[0]
    assert np.abs(found - unseen.bpm[4:-3:2]).mean() < 4  # their mean would be 7.5 off


@pytest.mark.parametrize(("form", "share"), [("time", 0.75), ("spectrogram", 1 - 54 / 64 * 7 / 8)])
def test_the_encoder_is_not_shown_what_is_hidden(form, share, monkeypatch):
    network, seen = PatchNet(model.contract_for({"form": form, "smoothing": "none"}).model, 5, 64), []
    encoded = network.encoded
    monkeypatch.setattr(network, "encoded", lambda cells: seen.append(cells) or encoded(cells))
    MaskedAutoencoder(network)(torch.randn(4, 128, 5))
    assert (seen[0] == 0).float().mean().item() == pytest.approx(share)


def test_clipping_holds_an_estimate_within_a_tenth_of_the_last_ten():
    assert model.clipped(np.array([100.0] * 10 + [160, 50, 105])) == pytest.approx([100] * 10 + [110, 90.9, 105])
