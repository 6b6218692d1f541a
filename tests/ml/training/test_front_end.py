import numpy as np
import pytest
import torch

import shiftbeat
from ml.datasets import annotated_leads, splits
from ml.datasets.noise_bank import NoiseBank
from ml.domain.analysis import NOISE_TYPES
from ml.models.front_end.model import load_front_end
from ml.pretraining import augment, unet_stage
from ml.pretraining.augment import ClipMaker
from ml.training import loop
from tests.support import simulated
from webapp.cli.main import main

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def maker():
    samples, beats_s = simulated(200, annotated_leads.LEAD_RATE_HZ, 70)
    lead = annotated_leads.AnnotatedLead("simulated", samples, beats_s, np.zeros(200, bool), np.ones(200, bool))
    noise = {kind: np.random.default_rng(0).normal(size=(2, 40_000)) for kind in NOISE_TYPES}
    return ClipMaker({"mitdb": [lead]}, NoiseBank(noise, n_simulated=3), seed=0)


def test_augmented_beats_stay_on_their_r_peaks(maker, monkeypatch):
    monkeypatch.setattr(augment, "_add_device_faults", lambda *_: None)  # a clipped beat has no peak to be on
    rates = []
    for clip in (maker.make(2048) for _ in range(150)):
        peaks = np.rint(clip.beats_s * 100).astype(int)
        peaks = peaks[(peaks > 8) & (peaks < 2040)]
        around = np.abs(np.diff(clip.clean, 2))[peaks[:, None] + np.arange(-7, 6)]
        assert len(peaks) == 0 or np.mean(np.abs(around.argmax(1) - 6) <= 2) > 0.85
        rates += [6000 / np.median(np.diff(peaks))] if len(peaks) > 2 else []
    assert min(rates) < 45
    assert max(rates) > 170


def test_a_resumed_run_ends_where_an_unbroken_one_does(tmp_path):
    def train(checkpoint, stop_at=None):
        torch.manual_seed(0)
        network = torch.nn.Sequential(*(torch.nn.Linear(4, 4) for _ in range(3)))

        def losses_at(step):
            if step == stop_at:
                raise KeyboardInterrupt
            x = torch.randn(16, 4, generator=torch.Generator().manual_seed(step))
            return {"error": (network(x) - x).square().mean()}

        losses = []
        loop.fit(
            network,
            losses_at,
            loop.Schedule(90, 0.05, report_every=30),
            lambda _, part: losses.append(part["error"]),
            checkpoint,
        )
        return network.state_dict(), losses

    unbroken, losses = train(None)
    with pytest.raises(KeyboardInterrupt):
        train(tmp_path / "checkpoint", stop_at=45)
    resumed, later_losses = train(tmp_path / "checkpoint")
    torch.testing.assert_close(resumed, unbroken)
    assert later_losses == losses[1:]
    assert losses[-1] < losses[0] / 2


def test_the_recipe_makes_a_working_model_and_reads_no_test_data(tmp_path, monkeypatch, thin_public_data):
    monkeypatch.setattr(unet_stage, "_SAMPLES_PER_BATCH", 8192)
    assert main(["train", "ecg-front-end", "--out", str(tmp_path), "--steps", "12"]) == 0

    assert (
        shiftbeat.analyze_signal(simulated(10)[0], 250, model=tmp_path).summary["model_version"]
        != load_front_end().version
    )
    assert load_front_end(tmp_path).uses_context
    assert {name for name, _ in thin_public_data} == {*splits.SETS, "nstdb"} - {"nsrdb"}  # its first has no marks
    assert "test" not in {splits.side_of(name, record) for name, record in thin_public_data if name != "nstdb"}


def test_the_optimiser_takes_nearly_the_same_step_with_and_without_bfloat16(monkeypatch):
    def step(has_bfloat16):
        monkeypatch.setattr(torch.cpu, "_is_avx512_bf16_supported", lambda: has_bfloat16)
        torch.manual_seed(0)
        network, x = torch.nn.Sequential(*(torch.nn.Linear(8, 8) for _ in range(3))), torch.randn(16, 8)
        before = network[1].weight.detach().clone()
        loop.fit(network, lambda _: {"error": (network(x) - x).square().mean()}, loop.Schedule(1, 0.1), lambda *_: None)
        return (network[1].weight.detach() - before).ravel()

    rounded, exact = step(True), step(False)
    assert not torch.equal(rounded, exact)
    assert torch.cosine_similarity(rounded, exact, dim=0) > 0.98
