import itertools

import numpy as np
import pytest
import torch

import shiftbeat
from ml.analysis import NOISE_TYPES
from ml.datasets import public, tracks
from ml.hub import bundle
from ml.training import loop, unet_stage
from ml.training.augment import ClipMaker
from ml.training.noise_bank import NoiseBank
from tests.support import public_data, simulated
from webapp.config.cli import main


@pytest.fixture(scope="module")
def maker():
    samples, beats_s = simulated(200, tracks.TRACK_RATE_HZ, 70)
    track = tracks.Track("simulated", samples, beats_s, np.zeros(200, bool), np.ones(200, bool))
    noise = {kind: np.random.default_rng(0).normal(size=(2, 40_000)) for kind in NOISE_TYPES}
    return ClipMaker({"mitdb": [track]}, NoiseBank(noise, n_simulated=3), seed=0)


def test_augmented_beats_stay_on_their_r_peaks(maker):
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


def test_the_recipe_makes_a_working_model_and_reads_no_test_data(tmp_path, monkeypatch):
    """The real command, on a thin slice of each set. Which records it may choose from is left as it is."""
    public_data("mitdb")
    opened, read_leads, read_table, classes = [], public.read_leads, public.read_table, public.cinc2017_classes

    def spy(name, record):
        opened.append((name, record))
        return read_leads(name, record)

    names = public.record_names
    thin = {"qtdb": slice(4, 10), "ludb/data": slice(3), "vfdb": slice(3)}
    monkeypatch.setattr(public, "read_leads", spy)
    monkeypatch.setattr(public, "DS1", ["108", "109"])
    monkeypatch.setattr(public, "record_names", lambda name: names(name)[thin[name]])
    monkeypatch.setattr(public, "read_table", lambda *file: read_table(*file)[:12])
    monkeypatch.setattr(public, "cinc2017_classes", lambda test: dict(itertools.islice(classes(test=test).items(), 12)))
    monkeypatch.setattr(unet_stage, "_SAMPLES_PER_BATCH", 8192)
    assert main(["train", "ecg-front-end", "--out", str(tmp_path), "--steps", "12"]) == 0

    assert (
        shiftbeat.analyze_signal(simulated(10)[0], 250, model=tmp_path).summary["model_version"]
        != bundle.load().version
    )
    assert {name for name, _ in opened} == {"mitdb", "qtdb", "ludb/data", "ptb-xl", "vfdb", "cinc2017", "nstdb"}
    folds = {row["filename_lr"]: int(row["strat_fold"]) for row in read_table("ptb-xl", "ptbxl_database.csv")}
    assert max(folds[record] for name, record in opened if name == "ptb-xl") <= 8
    assert not [record for name, record in opened if name == "cinc2017" and record[-1] in "05"]
    assert not [record for name, record in opened if name == "vfdb" and record in public.VFDB_HELD_OUT]


def test_the_splits_do_not_overlap():
    assert not set(public.DS1) & set(public.DS2)
    assert set(public.DS1_VALIDATION) < set(public.DS1)
    assert public.NOISE_MINUTES["train"][1] <= public.NOISE_MINUTES["validation"][0]
    assert public.NOISE_MINUTES["validation"][1] <= 24 <= public.NOISE_MINUTES["test"][0]
