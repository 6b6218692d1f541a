"""What the engine needs for the beat, rhythm and 12-lead models."""

import csv
import json
import shutil

import numpy as np
import pytest
import torch

import shiftbeat
from ml.datasets import public, splits
from ml.hub import bundle
from ml.hub.description import shipped_folder
from ml.models import model_set
from ml.nets import images
from ml.nets.scaling import activated
from ml.nets.sequence import SequenceNet
from ml.nets.spec import Architecture
from ml.training import screening, supervised
from ml.training.batches import Batch, augmented
from ml.training.examples import UNKNOWN, Example
from ml.training.recipe import Task, load_recipe, parse
from tests.ml.training.toy import recipe, wave, write_folder
from tests.support import public_data, simulated

pytestmark = pytest.mark.slow

WHOLE = {"structure": "sequence-to-one", "widths": [12]}


def test_the_three_images_follow_their_definitions():
    x = torch.tensor([[0.0, 1, 2, 1] * 5])
    angles = torch.arccos(x[0] - 1)
    torch.testing.assert_close(images.gramian_angular_field(x)[0], torch.cos(angles[:, None] + angles))
    assert images.recurrence_plot(x)[0, 0, :4].tolist() == [0, 1, 2, 1]
    # From 0 it always steps to 1; from 1, five times in nine to 2 and four times to 0.
    field = images.markov_transition_field(x)[0]
    torch.testing.assert_close(field[:2, :3], torch.tensor([[0, 1, 0], [4 / 9, 0, 5 / 9]]))


@pytest.mark.parametrize(
    "model",
    [
        {"family": "gru", "patch": 2, "pooling": "attention"},
        {"family": "cnn", "pool": 2, "pooling": "mean-max"},
        {"family": "images", "image_size": 16},
    ],
)
def test_padding_changes_no_output_of_a_model_that_shortens_its_input(model):
    rng, settings = np.random.default_rng(0), parse(recipe("."))
    network = SequenceNet(Architecture(**WHOLE | model), 2, 1).eval()
    examples = [Example(rng.normal(size=(n, 2)).astype(np.float32), np.zeros((1, 1)), "") for n in (21, 70)]
    together, alone = (
        Batch.of(batch, settings, torch.device("cpu")).rows(network)[0] for batch in (examples, examples[:1])
    )
    torch.testing.assert_close(together[:1], alone, atol=1e-5, rtol=1e-4)


@pytest.mark.parametrize(("fusion", "parts_move"), [("late", False), ("early", False), ("joint", True)])
def test_a_fusion_learns_and_only_a_joint_one_changes_its_parts(tmp_path, fusion, parts_move):
    data = write_folder(tmp_path, lambda rng: (x := wave(rng), np.array([x.mean() > 0])))
    task, short = {"kind": "multi-label", "thresholds": "g-mean"}, {"steps": 30, "fusion_steps": 30}
    parts = [{"family": "resnet", "stem": [8]}, {"family": "lstm"}]
    for number, part in enumerate(parts):
        shiftbeat.train(recipe(data, WHOLE | part, task, training=short), tmp_path / str(number))
    model = WHOLE | {"family": "fusion", "fusion": fusion, "head": fusion != "late" and []}
    tables = recipe(data, model, task, training=short, parts=[str(tmp_path / "0"), str(tmp_path / "1")])
    assert shiftbeat.train(tables, tmp_path / "fused")["test"]["macro_auc"] > 0.95
    before, after = (
        bundle.read(tmp_path / "0")[0].state_dict(),
        bundle.read(tmp_path / "fused")[0].parts[0].state_dict(),
    )
    assert any(not torch.equal(before[name], after[name]) for name in before) == parts_move


@pytest.mark.parametrize("kind", ["multi-class", "multi-label"])
def test_an_unknown_target_enters_no_loss_and_no_score(kind):
    outputs = torch.tensor([[3.0, -3], [-3, 3], [9, 9]])
    targets = torch.tensor([[0.0], [1], [UNKNOWN]] if kind == "multi-class" else [[1.0, 0], [0, 1], [UNKNOWN] * 2])
    assert supervised.loss(Task(kind=kind), outputs, targets, None) == supervised.loss(
        Task(kind=kind), outputs[:2], targets[:2], None
    )
    assert supervised.scores(kind, activated(kind, outputs).numpy(), targets.numpy())["macro_f1"] == 1


def test_a_crop_keeps_each_step_with_its_target():
    steps = np.arange(50, dtype=np.float32)[:, None]
    cropped = augmented(
        Example(steps, steps, ""), parse(recipe(".", training={"augment": {"crop": 8}})), np.random.default_rng(1)
    )
    assert (len(cropped.x), cropped.x.tolist()) == (8, cropped.y.tolist())


def test_calibration_undoes_overconfidence_and_a_threshold_follows_its_score():
    rng = np.random.default_rng(0)
    logits = rng.normal(-2, 2, 20_000)
    chances = 1 / (1 + np.exp(-logits))
    true = rng.random(len(logits)) < chances
    assert screening.platt(3 * logits + 3, true) == pytest.approx((1 / 3, -1), abs=0.06)
    assert screening.best_threshold(chances, true, "accuracy") == pytest.approx(0.5, abs=0.1)
    assert screening.best_threshold(chances, true, "g-mean") == pytest.approx(true.mean(), abs=0.04)
    assert screening.auc(np.array([1, 2, 2, 3]), np.array([False, False, True, True])) == 0.875


def test_a_recipe_lays_its_settings_over_the_one_that_it_extends(tmp_path):
    (tmp_path / "mine.toml").write_text('name = "mine"\nextends = "ptb-xl-bigru-3"\n[data]\npath = "all"\n')
    mine = load_recipe(tmp_path / "mine.toml")
    assert (mine.model.family, mine.model.stem, mine.data.leads) == ("gru", [], ("I", "II", "V2"))
    assert (mine.data.path, mine.training.augment.crop) == (tmp_path / "all", 256)
    (tmp_path / "mine.toml").write_text('extends = "mine.toml"')
    with pytest.raises(shiftbeat.InputError, match="circle"):
        load_recipe(tmp_path / "mine.toml")


def test_the_shipped_12_lead_recipe_trains_on_another_copy_of_ptb_xl_and_analyses(tmp_path):
    source = public_data("ptb-xl")
    rows = public.read_table("ptb-xl", "ptbxl_database.csv")[:40]
    (tmp_path / "records100").symlink_to(source / "records100")
    shutil.copy(source / "scp_statements.csv", tmp_path)
    with (tmp_path / "ptbxl_database.csv").open("w", newline="", encoding="utf-8") as table:
        csv.writer(table).writerows([list(rows[0]), *(row.values() for row in rows)])
    (tmp_path / "own.toml").write_text(
        'name = "own"\nextends = "twelve-lead"\nparts = ["ptb-xl-cnn", "ptb-xl-images-3"]\n'
        '[data]\npath = "."\nleads = ["I", "ii", "V2"]\n[training]\nsteps = 2\nfusion_steps = 2\n'
    )
    shiftbeat.train(tmp_path / "own.toml", tmp_path / "model")
    n_training = sum(int(row["strat_fold"]) < 9 for row in rows)
    assert f"only {n_training} records" in (tmp_path / "model" / "README.md").read_text()
    screen = shiftbeat.analyze(source / f"{rows[0]['filename_lr']}.hea", model=tmp_path / "model").summary[
        "twelve_lead"
    ]
    assert (screen["model_version"][:4], screen["n_training_records"], len(screen["findings"])) == (
        "own-",
        n_training,
        4,
    )


@pytest.mark.parametrize("name", ["beat-classes", "rhythm"])
def test_a_shipped_classifier_s_recipe_makes_a_working_model_and_reads_no_test_data(tmp_path, thin_public_data, name):
    (tmp_path / "own.toml").write_text(
        f'name = "own"\nextends = "{name}"\n[data]\nhours = 0.2\n[training]\nsteps = 2\n'
    )
    shiftbeat.train(tmp_path / "own.toml", tmp_path / "model")
    summary = shiftbeat.analyze_signal(simulated(10)[0], 250, model=tmp_path / "model").summary
    assert summary["classifier_versions"][name].startswith("own-")
    assert {splits.side_of(*record) for record in thin_public_data if record[0] != "nstdb"} == {"train", "validation"}


def test_a_label_that_is_rarer_in_use_gets_a_higher_threshold():
    rng = np.random.default_rng(0)
    chances = 1 / (1 + np.exp(-rng.normal(0, 2, 20_000)))
    true = rng.random(len(chances)) < chances
    assert screening.best_threshold(chances, true, "accuracy", rarity=9) == pytest.approx(0.9, abs=0.05)


def test_a_model_that_does_not_fit_its_purpose_is_refused(tmp_path):
    shutil.copytree(shipped_folder("rhythm"), tmp_path / "model")
    with pytest.raises(shiftbeat.InputError, match="same purpose"):
        model_set.load([tmp_path / "model", shipped_folder("rhythm")])
    with pytest.raises(shiftbeat.InputError, match="analyze --model"):
        shiftbeat.predict(tmp_path / "model", np.zeros(100), 100)
    description = json.loads((tmp_path / "model" / "model.json").read_text())
    description["contract"]["purpose"] = "beat-classes"
    (tmp_path / "model" / "model.json").write_text(json.dumps(description))
    with pytest.raises(shiftbeat.InputError, match="inputs and outputs"):
        model_set.load([tmp_path / "model"])
