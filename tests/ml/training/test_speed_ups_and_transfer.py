"""The quicker ways to a gradient give PyTorch's own, crops keep their window's scale, and a frozen parent stays."""

import numpy as np
import pytest
import torch

from ml.domain.errors import InputError
from ml.hub import bundle
from ml.nets import fusion
from ml.nets.blocks import Conv
from ml.nets.gru_steps import run_gru
from ml.training import engine
from ml.training.batches import Batch, augmented
from ml.training.examples import Dataset, Example
from ml.training.recipe import load_recipe, parse


def assert_same_with_gradients(ours, theirs, inputs):
    weights = torch.randn_like(theirs)
    torch.testing.assert_close(ours, theirs)
    torch.testing.assert_close(*(torch.autograd.grad(output, inputs, weights) for output in (ours, theirs)))


@pytest.mark.parametrize("both_ways", [False, True])
def test_the_written_out_gru_is_pytorchs(both_ways):
    torch.manual_seed(0)
    layer, x = torch.nn.GRU(3, 5, batch_first=True, bidirectional=both_ways), torch.randn(2, 9, 3, requires_grad=True)
    assert_same_with_gradients(run_gru(layer, x), layer(x)[0], [x, *layer.parameters()])


def test_a_batch_norm_that_stands_still_is_folded_into_the_weights():
    torch.manual_seed(0)
    block, x = Conv(2, 4, 4, 2), 3 * torch.randn(2, 2, 1, 16) + 1
    block(x)
    assert_same_with_gradients(block.eval()(x), block.norm(block.conv(x)).relu(), list(block.parameters()))


@pytest.mark.parametrize("shape", [(4, 2, 1), (3, 1, 4)])
def test_a_folded_block_predicts_as_it_did(shape):
    torch.manual_seed(0)
    block, x = Conv(2, 4, *shape), 3 * torch.randn(2, 2, 1, 16) + 1
    block(x)
    before = block.eval()(x).detach()
    block.fold()
    with torch.inference_mode():
        torch.testing.assert_close(block(x), before)


def test_a_gru_of_one_unit_starts_well_inside_the_range_of_its_targets():
    network = fusion.build(load_recipe("gru-denoiser").model, 1, 1)
    network.body.start_for_unit_range()
    assert 0.2 < network(torch.rand(2, 50, 1), torch.tensor([50, 50]))[:, 5:].min() < 0.4


def test_a_crop_is_scaled_as_its_whole_window():
    recipe, ramp = load_recipe("gru-denoiser"), np.linspace(0, 1, 3600, dtype=np.float32)[:, None]
    crop = augmented(Example(5 * ramp - 2, ramp, ""), recipe, np.random.default_rng(0))
    batch = Batch.of([crop], recipe, torch.device("cpu"))
    assert batch.x.shape[1] == 720
    torch.testing.assert_close(batch.x, batch.y)


def test_the_last_steps_can_take_whole_examples(tmp_path, monkeypatch):
    signals, lengths = np.random.default_rng(0).normal(size=(4, 30, 1)).astype(np.float32), []
    monkeypatch.setattr(engine, "augmented", lambda *given: lengths.append(len((made := augmented(*given)).x)) or made)
    short = {"training.steps": 3, "training.batch_size": 1, "training.augment": {"crop": 10, "uncropped_steps": 1}}
    data = Dataset([Example(x, x, str(number)) for number, x in enumerate(signals)])
    engine.train(load_recipe("gru-denoiser").varied(short | {"data.window_s": 0.1}), tmp_path, lambda _: data)
    assert lengths == [10, 10, 30]


@pytest.mark.parametrize(("more", "new"), [({"widths": [4, 4, 4]}, "body.layers.2."), ({"columns": [8]}, "columns.0.")])
def test_progressive_transfer_trains_only_the_new_layers(tmp_path, more, new):
    signals = np.random.default_rng(0).normal(size=(8, 30, 1)).astype(np.float32)
    data = Dataset([Example(x, x > 0, str(number)) for number, x in enumerate(signals)])

    def train(name, model, **transfer):
        tables = {"name": name, "data": {"source": "folder", "path": "."}, "task": {"kind": "multi-label"}}
        tables |= {"model": {"family": "resnet", "widths": [4, 4]} | model, "training": {"steps": 4}}
        engine.train(parse(tables | transfer), tmp_path / name, lambda _: data)
        return bundle.read(tmp_path / name)[0].state_dict()

    parent, transfer = train("parent", {}), {"model": tmp_path / "parent", "progressive": True}
    child = train("child", more, transfer=transfer)
    changed = {name.split(".")[0] for name in parent if not torch.equal(parent[name], child[name])}
    assert changed == ({"head"} if "widths" in more else set())
    assert all(name.startswith(new) for name in set(child) - set(parent))
    with pytest.raises(InputError, match="needs new layers"):
        train("same", {}, transfer=transfer)
