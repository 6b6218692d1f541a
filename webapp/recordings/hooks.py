"""Where later apps, which this one may not import, have their say."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from ml.findings import Findings
from webapp.accounts.models import User
from webapp.recordings.models import Recording


class Corrections(Protocol):
    def findings(self, recording: Recording, user: User | None) -> Findings:
        """The analysis with the corrections applied that this user may see; with no user, those that all see."""

    def is_blind(self, recording: Recording, user: User) -> bool:
        """Whether this user sees other findings than everyone else."""

    def check_reanalysis(self, recording: Recording, *, at_another_rate: bool) -> None:
        """Raise `ConflictError` if a new analysis would harm the review."""


corrections: Corrections
"""Set when the review app is ready."""
model_folders: Callable[[Recording], list[Path]]
"""The models that take the place of shipped ones for a recording. Set when the learning app is ready."""
