"""Runs that train a new model instead of fine-tuning one. Their parent is a built-in rule, which they have to beat.

Such a run's manifest names its `kind`: that of its job, and the name of its page.
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.conf import settings
from django.http import HttpRequest

from ml.hub.description import annotate
from ml.words import several
from webapp.accounts.models import User
from webapp.jobs.runner import Claim
from webapp.learning import material, planning, runs, shelf
from webapp.learning.material import Source
from webapp.learning.models import ModelVersion, Origin, TrainingRun
from webapp.learning.serializers import RunSerializer

_PARTS = ("training", "held_out", "confident")


def start(
    user: User, parent: ModelVersion, plan: planning.Plan, unlabelled: list[Source], facts: dict[str, Any]
) -> TrainingRun:
    """`facts` has the `kind`, the `settings`, the `filters`, and whatever else the job needs."""
    parts = zip(_PARTS, (plan.training, plan.held_out, unlabelled), strict=True)
    manifest = {"format_version": 1, "parent": parent.version, "by_subject": plan.by_subject, "note": plan.note} | facts
    manifest["filters"] = {name: getattr(value, "pk", value) for name, value in facts["filters"].items() if value}
    return runs.begin(user, parent, manifest | {name: list(map(asdict, sources)) for name, sources in parts})


def page_context(request: HttpRequest, run: TrainingRun, curves: dict[str, str], steps: int) -> dict[str, Any]:
    data = RunSerializer(run, context={"request": request}).data
    return {
        "run": run,
        "model": run.candidate,
        "comparison": data["comparison"],
        "data": {name: data[name] for name in ("id", "job", "curve")} | {"steps": steps, "curves": curves},
        "minutes": {part: material.minutes(planning.sources_in(run.manifest, part)) for part in _PARTS},
    }


class Attempt:
    """One attempt at such a run."""

    def __init__(self, claim: Claim, run_id: int) -> None:
        self.claim, self.run = claim, TrainingRun.objects.select_related("parent").get(pk=run_id)
        self.training, self.held_out, self.unlabelled = (
            planning.sources_in(self.run.manifest, part) for part in _PARTS
        )
        self.work = Path(settings.DATA_DIR) / "training" / str(run_id)
        self.work.mkdir(parents=True, exist_ok=True)
        self.report(0, "Reading the signals")

    def report(self, share: float, stage: str, point: dict[str, float] | None = None) -> None:
        """`point` joins the curve."""
        material.check_consent([*self.training, *self.held_out, *self.unlabelled])
        if point:
            self.run.curve = [each for each in self.run.curve if each["step"] < point["step"]] + [point]
            with self.claim.holding():
                self.run.save(update_fields=["curve"])
        self.claim.report(share, stage)

    def amount(self, sources: list[Source]) -> str:
        """A bundle may leave the installation, so it names no one."""
        subjects = several(len({each.subject for each in sources}), "subject")
        return f"{material.minutes(sources):.1f} minutes of {subjects}"

    @contextmanager
    def finishing(self, bundle: Path, comparison: dict[str, Any]) -> Iterator[ModelVersion]:
        scores = {name: sides["candidate"][0] for name, sides in comparison["metrics"].items()}
        annotate(bundle, {"parent": self.run.parent.version, "learned_from_workers": True, "validation": scores})
        with self.claim.finishing():
            material.check_consent([*self.training, *self.held_out, *self.unlabelled])
            self.run.candidate, self.run.comparison = shelf.add(bundle, Origin.TRAINED), comparison
            self.run.save(update_fields=["candidate", "comparison"])
            yield self.run.candidate
        shutil.rmtree(self.work)
