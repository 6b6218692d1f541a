"""The models that together analyse a recording: one of each kind."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from ml.domain.errors import InputError
from ml.hub.description import FRONT_END, purpose_of, read_description, shipped_folder
from ml.models.registry import IN_ANALYSIS, KINDS


@dataclass(frozen=True)
class ModelSet:
    chosen: Mapping[str, Any] = field(default_factory=dict)
    """By purpose, the models that take the place of shipped ones."""

    def __getitem__(self, purpose: str) -> Any:
        """A shipped one is loaded when it is first needed. None stands for the kind's rule."""
        return self.chosen.get(purpose) or _shipped(purpose)

    def version_of(self, purpose: str) -> str:
        rule = KINDS[purpose].rule
        return rule.name if rule and purpose not in self.chosen else self[purpose].version


def load(folders: Iterable[Path] = ()) -> ModelSet:
    """Each folder takes the place of the shipped model of its kind."""
    given: dict[str, Path] = {}
    for folder in folders:
        # The front end's loader explains why a model of no such kind cannot analyse.
        kind = IN_ANALYSIS.get(purpose_of(read_description(folder)) or "", KINDS[FRONT_END])
        if given.setdefault(kind.purpose, folder) != folder:
            raise InputError(f"Two of the models are for the same purpose: {kind.title.lower()}. Give one.")
    return ModelSet({purpose: KINDS[purpose].runner.load(folder) for purpose, folder in given.items()})


@cache
def _shipped(purpose: str) -> Any:
    kind = KINDS[purpose]
    return None if kind.rule else kind.runner.load(shipped_folder(purpose))
