"""The contract that every kind of model keeps. A kind in the registry is tested here without being named."""

import json
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest

from ml.domain.errors import InputError
from ml.hub.description import read_description, shipped_folder, write_built_in
from ml.models import model_set
from ml.models.learner import Run, learn
from ml.models.registry import KINDS, kind_of
from tests.ml.models.samples import SUBJECT, sample_for

pytestmark = pytest.mark.slow


def default_folder(kind, empty):
    if not kind.rule:
        return shipped_folder(kind.purpose)
    write_built_in(empty, kind.rule.name, kind.rule.notes, kind.purpose)
    return empty


@pytest.fixture(scope="module", params=KINDS)
def trained(request, tmp_path_factory):
    """A kind, after a short training run from its default."""
    kind, reports = KINDS[request.param], []
    sample = sample_for(kind.purpose, 1)
    training, held_out = sample.reviewed(1), sample_for(kind.purpose, 2).reviewed(2)
    manifest = sample.manifest | {"settings": sample.settings}
    for part, reviewed in (("training", training), ("held_out", held_out), ("confident", training)):
        manifest[part] = [{"recording": reviewed.id, "subject": reviewed.subject, "spans_s": reviewed.spans_s.tolist()}]
    parent = default_folder(kind, tmp_path_factory.mktemp("rule"))
    run = Run(parent, manifest, tmp_path_factory.mktemp("work"), lambda *report: reports.append(report))
    candidate, comparison = learn(kind.learner(run), [training], [held_out], [training])
    return SimpleNamespace(
        kind=kind, parent=parent, sample=sample, candidate=candidate, comparison=comparison, reports=reports
    )


def test_the_candidate_is_of_its_kind_and_names_its_parent_but_no_person(trained):
    description = read_description(trained.candidate)
    assert kind_of(description) is trained.kind
    assert description["parent"] == read_description(trained.parent)["version"]
    assert description["learned_from_workers"]
    assert not any(SUBJECT.encode() in path.read_bytes() for path in trained.candidate.iterdir() if path.is_file())


def test_the_candidate_runs_in_place_of_the_default(trained):
    kind, version = trained.kind, read_description(trained.candidate)["version"]
    models = model_set.ModelSet({kind.purpose: kind.runner.load(trained.candidate)})
    case = trained.sample.analysed(models)
    if kind.depth:
        assert case.analysis.depth == kind.depth
        assert version in (case.analysis.model_version, case.analysis.classifiers.get(kind.purpose))
    else:
        assert kind.runner.run(replace(case, leads=[0])).labelled_spans


def test_no_other_kind_takes_the_candidate(trained):
    for other in set(KINDS.values()) - {trained.kind}:
        with pytest.raises(InputError):
            other.runner.load(trained.candidate)


def test_the_comparison_has_what_the_page_of_a_run_shows(trained):
    comparison, wording = json.loads(json.dumps(trained.comparison, allow_nan=False)), trained.kind.wording
    assert comparison["n_answers"] > 0
    assert all(reason.endswith(".") for reason in comparison["worse"])
    assert set(comparison["metrics"]) - {"errors"} <= set(wording.metrics)
    for sides in comparison["metrics"].values():
        assert sides["change"][0] == pytest.approx(sides["candidate"][0] - sides["parent"][0], abs=0.011)
        assert all(low <= high for _, low, high in sides.values())
    assert all(strip["recording"] == 2 and strip["start_s"] < strip["end_s"] for strip in comparison["strips"])
    assert wording.settings(trained.sample.settings).endswith(".")


def test_the_run_reports_its_progress_and_only_curves_that_have_a_name(trained):
    shares = [share for share, _, _ in trained.reports]
    assert shares == sorted(shares)
    assert 0 < shares[-1] <= 1
    curves = {name for _, _, point in trained.reports for name in point or ()} - {"step"}
    assert set() < curves <= set(trained.kind.wording.curves)


def test_the_web_process_can_list_the_kinds_without_pytorch():
    code = "import sys, ml.models.registry; sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
