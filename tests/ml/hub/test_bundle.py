import json
import shutil

import pytest
import torch

from ml.domain.errors import InputError
from ml.hub import bundle
from ml.hub.description import SHIPPED
from ml.models.front_end.model import load_front_end
from ml.models.front_end.run import analyse_lead
from tests.support import simulated


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(SHIPPED, tmp_path / "model")


def test_the_shipped_model_is_small_and_has_a_card():
    assert sum(path.stat().st_size for path in SHIPPED.iterdir()) < 2_000_000
    assert "Moody" in (SHIPPED / "README.md").read_text()


def test_bfloat16_finds_the_same_beats_and_nearly_the_same_clean_signal(monkeypatch):
    monkeypatch.setenv("SHIFTBEAT_PRECISION", "float32")
    model, samples = load_front_end(SHIPPED), simulated(20)[0]
    exact, clean = analyse_lead(samples, 250, model, denoise=True)
    model.network.unet.use_bfloat16()
    quick, nearly = analyse_lead(samples, 250, model, denoise=True)
    assert quick.beats_s == pytest.approx(exact.beats_s, abs=1e-4)
    assert 0 < (nearly - clean).std() < 0.01 * clean.std()


def test_a_saved_model_predicts_the_same_after_loading_and_folding(tmp_path, monkeypatch):
    monkeypatch.setenv("SHIFTBEAT_PRECISION", "float32")
    network, description = bundle.read(SHIPPED)
    bundle.save(tmp_path, network, {key: description[key] for key in ("name", "widths", "thresholds")})
    loaded = load_front_end(tmp_path)
    x = torch.randn(1, 2, 777, generator=torch.Generator().manual_seed(0))
    for before, after in zip(network(x), loaded.network(x), strict=True):
        torch.testing.assert_close(before, after, atol=1e-3, rtol=1e-3)
    assert loaded.version == load_front_end().version


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "format_version is 2"),
        ({"architecture": "gru"}, "architecture is 'gru'"),
        ({"widths": [32, 48, 64]}, "do not fit"),
        ({"widths": [10**6] * 5}, "do not fit"),
        ({"widths": "wide"}, "do not fit"),
        ({"thresholds": {"beat": 0.5}}, "lacks 'unreliable'"),
        ({"thresholds": {"beat": 7, "unreliable": 0.5}}, "between 0 and 1"),
    ],
)
def test_a_description_that_does_not_fit_is_refused(copy, change, cause):
    path = copy / "model.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=cause):
        load_front_end(copy)


@pytest.mark.parametrize(("name", "cause"), [("weights.safetensors", "damaged"), ("model.json", "not valid JSON")])
def test_a_cut_file_is_refused(copy, name, cause):
    (copy / name).write_bytes((copy / name).read_bytes()[:-9])
    with pytest.raises(InputError, match=cause):
        load_front_end(copy)


def test_a_folder_that_is_no_model_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a model folder"):
        load_front_end(tmp_path)
