import numpy as np
import pytest
import torch

import shiftbeat
from ml.hub import bundle
from ml.nets.scaling import activated
from ml.nets.sequence import FAMILIES, SequenceNet
from ml.nets.spec import Architecture
from ml.training import engine
from ml.training.batches import Batch, augmented
from ml.training.examples import Example, read_folder
from ml.training.recipe import BUILT_IN, load_recipe, parse
from tests.ml.training.toy import recipe, wave, write_folder
from webapp.cli.main import main

pytestmark = pytest.mark.slow

ANY_STRUCTURE = [name for name in FAMILIES if name != "images"]
TOYS = {
    "sequence-to-sequence": ("multi-label", lambda x: np.column_stack([x > 0, x > 1])),
    "sequence-to-one": ("multi-class", lambda x: np.array(int(x.mean() > 0))),
    "encoder-decoder": ("regression", lambda x: -x[::2]),
}


def toy_folder(folder, structure="sequence-to-sequence"):
    return write_folder(folder / "data", lambda rng: (x := wave(rng), TOYS[structure][1](x)))


@pytest.mark.parametrize("structure", TOYS)
@pytest.mark.parametrize("family", ANY_STRUCTURE)
def test_every_architecture_learns_saves_loads_and_predicts_the_same(tmp_path, family, structure, monkeypatch):
    saved, save = [], bundle.save
    monkeypatch.setattr(bundle, "save", lambda out, network, *rest: saved.append(network) or save(out, network, *rest))
    kind, folder = TOYS[structure][0], toy_folder(tmp_path, structure)
    description = shiftbeat.train(
        recipe(folder, {"family": family, "structure": structure, "widths": [24]}, {"kind": kind}), tmp_path / "model"
    )
    assert description["test"]["rmse"] < 0.35 if kind == "regression" else description["test"]["macro_f1"] > 0.9
    assert min(description["costs"].values()) > 0

    x = (
        np.random.default_rng(1)
        .normal(size=bundle.load_sequence(tmp_path / "model").contract.window)
        .astype(np.float32)
    )
    lengths = torch.tensor([len(x)])
    with torch.no_grad():
        expected = activated(kind, saved[0](torch.tensor(x)[None, :, None], lengths, lengths // 2))
    times_s, outputs = shiftbeat.predict(tmp_path / "model", x, 10)
    np.testing.assert_allclose(outputs, expected.reshape(len(times_s), -1), atol=1e-4)


@pytest.mark.parametrize("structure", TOYS)
@pytest.mark.parametrize("family", ANY_STRUCTURE)
def test_padding_changes_no_output_and_is_left_out_of_the_loss(family, structure):
    rng, settings = np.random.default_rng(0), parse(recipe("."))
    network = SequenceNet(Architecture(family=family, structure=structure, by_position=2), 1, 1).eval()
    steps = {"sequence-to-sequence": lambda n: n, "sequence-to-one": lambda n: 1, "encoder-decoder": lambda n: n // 2}[
        structure
    ]
    examples = [Example(*(rng.normal(size=(k, 1)).astype(np.float32) for k in (n, steps(n))), "") for n in (6, 20)]
    together = Batch.of(examples, settings, torch.device("cpu")).rows(network)
    apart = [Batch.of([example], settings, torch.device("cpu")).rows(network) for example in examples]
    for side in (0, 1):
        torch.testing.assert_close(together[side], torch.cat([row[side] for row in apart]), atol=1e-5, rtol=1e-4)


MULTI_LABEL = {"kind": "multi-label"}


@pytest.mark.parametrize(
    ("optimiser", "schedule", "rate"),
    [
        ("adam", "constant", 0.01),
        ("sgd", "cosine", 0.2),
        ("rmsprop", "cosine", 0.005),
        ("muon", "plateau-then-linear", 0.02),
    ],
)
def test_each_optimiser_and_schedule_learns(tmp_path, optimiser, schedule, rate):
    training = {"optimiser": optimiser, "schedule": schedule, "learning_rate": rate}
    assert (
        shiftbeat.train(recipe(toy_folder(tmp_path), task=MULTI_LABEL, training=training), tmp_path / "m")["test"][
            "macro_f1"
        ]
        > 0.9
    )


def test_early_stopping_keeps_the_best_weights(tmp_path):
    folder, losses = write_folder(tmp_path, lambda rng: rng.normal(size=(2, 16)), (("train", 8), ("val", 8))), []
    training = {"steps": 2000, "validate_every": 20, "patience": 3, "schedule": "constant"}
    description = shiftbeat.train(
        recipe(folder, training=training),
        tmp_path / "m",
        progress=lambda _, __, said: losses.append(said["validation"]),
    )
    assert description["training"]["steps"] == 20 * (np.argmin(losses) + 4) < 2000
    assert description["validation"]["loss"] == pytest.approx(min(losses))


def test_a_stopped_run_resumes_to_the_same_weights(tmp_path):
    def stop(_, step, __):
        steps.append(step)
        if len(steps) == 1:
            raise KeyboardInterrupt

    steps, settings = (
        [],
        recipe(toy_folder(tmp_path), {"dropout": 0.2}, MULTI_LABEL, training={"augment": {"noise": 0.1}}),
    )
    with pytest.raises(KeyboardInterrupt):
        shiftbeat.train(settings, tmp_path / "broken", progress=stop)
    resumed = shiftbeat.train(settings, tmp_path / "broken", progress=stop)
    assert steps == [60, 120]
    assert resumed["version"] == shiftbeat.train(settings, tmp_path / "whole")["version"]


def test_class_weights_make_a_rare_class_count(tmp_path):
    folder = write_folder(tmp_path, lambda rng: (np.zeros(16), rng.random(16) < 0.1))
    for name, task, chance in (
        ("plain", MULTI_LABEL, 0.1),
        ("weighted", MULTI_LABEL | {"class_weights": "balanced"}, 0.5),
    ):
        shiftbeat.train(recipe(folder, task=task), tmp_path / name)
        assert shiftbeat.predict(tmp_path / name, np.zeros(16), 10)[1].mean() == pytest.approx(chance, abs=0.05)


def test_augmentation_moves_a_steps_target_with_its_input():
    how = {"shift": 0.3, "time_warp": 0.3, "gain": 0.5, "polarity": True}
    settings = parse(recipe(".", task={"kind": "regression", "scale_targets": True}, training={"augment": how}))
    x = np.arange(1, 51, dtype=np.float32)[:, None]
    changed = [augmented(Example(x, 2 * x, ""), settings, np.random.default_rng(seed)) for seed in range(9)]
    assert all(np.allclose(example.y, 2 * example.x) and not np.allclose(np.abs(example.x), x) for example in changed)
    assert {np.sign(example.x[0, 0]) for example in changed} == {-1, 1}


def test_folds_keep_each_subject_on_one_side(tmp_path):
    folds = engine.split_by_subject(read_folder(toy_folder(tmp_path)).train, 4, seed=0)
    sides = [[{example.subject for example in side} for side in (fold.train, fold.validation)] for fold in folds]
    assert all(not train & held and len(train | held) == 8 for train, held in sides)
    assert sorted(subject for _, held in sides for subject in held) == [f"train{i}" for i in range(8)]


def test_a_search_over_folds_picks_what_validates_best(tmp_path):
    space = {"training.learning_rate": [1e-7, 0.01], "model.widths": [[4], [8]]}
    settings = recipe(
        toy_folder(tmp_path), task=MULTI_LABEL, training={"folds": 2, "steps": 60}, search={"space": space}
    )
    training = shiftbeat.train(settings, tmp_path / "m")["training"]
    assert [len(trial["folds"]) for trial in training["trials"]] == [2] * 4
    assert training["recipe"]["training"]["learning_rate"] == 0.01
    drawn = engine.trials(parse(settings | {"search": {"space": space, "method": "random", "trials": 3}}))
    assert len({str(trial) for trial in drawn}) == 3


def test_a_denoisers_layers_are_copied_into_a_detector_and_stay_frozen(tmp_path):
    gru = {"family": "gru", "widths": [8, 8]}
    source = shiftbeat.train(
        recipe(write_folder(tmp_path / "a", lambda rng: (x := wave(rng), x)), gru), tmp_path / "denoiser"
    )
    transfer = {"model": tmp_path / "denoiser", "layers": ["body"], "freeze": ["body.layers.0"]}
    settings = recipe(toy_folder(tmp_path), gru, MULTI_LABEL, transfer=transfer)
    assert shiftbeat.train(settings, tmp_path / "detector")["parent"] == source["version"]
    old, new = (bundle.read(tmp_path / name)[0].state_dict() for name in ("denoiser", "detector"))
    assert {name.rsplit(".", 1)[0] for name in old if torch.equal(old[name], new[name])} == {"body.layers.0"}
    with pytest.raises(shiftbeat.InputError, match=r"'head\.0\.weight' cannot be copied"):
        shiftbeat.train(settings | {"transfer": {"model": tmp_path / "denoiser"}}, tmp_path / "other")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"training": {"learning_rte": 1}}, "training.learning_rte"),
        ({"model": {"family": "transformer", "widths": [7]}}, "multiple of attention_heads"),
        ({"model": {"family": "gru", "head": False}}, "Without a head"),
        ({"model": {"family": "cnn", "structure": "sequence-to-one"}}, "examples differ"),
        ({"task": {"kind": "multi-class"}}, "class numbers"),
        ({"data": {"source": "folder", "path": "nowhere"}}, r"no \.npy file"),
        ({"search": {"space": {"nothing.here": [1]}}}, "no setting 'nothing.here'"),
        ({"training": {"folds": 99}}, "needs 99 subjects"),
        ({"training": {"optimiser": "sgd", "learning_rate": 1e30, "steps": 20}}, "diverged"),
    ],
)
def test_a_bad_recipe_names_its_fault(tmp_path, change, cause):
    with pytest.raises(shiftbeat.InputError, match=cause):
        shiftbeat.train(recipe(toy_folder(tmp_path)) | change, tmp_path / "m")


def test_the_command_runs_a_recipe_file_whose_paths_count_from_its_folder(tmp_path, capsys):
    toy_folder(tmp_path)
    text = 'name = "mine"\r\ndata = {source = "folder", path = "data"}\r\n'
    text += 'model.family = "lstm"\r\ntask.kind = "multi-label"\r\n'
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8-sig")
    command = ["train", str(tmp_path / "mine.toml"), "--out", str(tmp_path / "m"), "--steps", "5"]
    assert main(command) == 0
    assert "| Steps | 5 |" in (tmp_path / "m/README.md").read_text()
    assert (main(command), "holds a model already" in capsys.readouterr().err) == (1, True)


def test_the_built_in_recipes_are_valid_and_the_denoiser_is_the_published_one():
    recipes = {path.stem: load_recipe(path.stem) for path in BUILT_IN.glob("*.toml")}
    assert (
        sum(parameter.numel() for parameter in SequenceNet(recipes["gru-denoiser"].model, 1, 1).parameters()) == 26_121
    )
