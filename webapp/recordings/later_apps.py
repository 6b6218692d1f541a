"""What this app needs from two later ones, which it may not import. The settings name who provides each."""

from pathlib import Path
from typing import Protocol

from django.conf import settings
from django.utils.module_loading import import_string

from ml.physiology.findings import Findings
from webapp.accounts.models import User
from webapp.recordings.models import Recording


class Corrections(Protocol):
    def findings(self, recording: Recording, user: User | None) -> Findings:
        """The analysis with the corrections applied that this user may see; with no user, those that all see."""

    def is_blind(self, recording: Recording, user: User) -> bool:
        """Whether this user sees other findings than everyone else."""

    def check_reanalysis(self, recording: Recording, *, at_another_rate: bool) -> None:
        """Raise `ConflictError` if a new analysis would harm the review."""


def corrections() -> Corrections:
    return import_string(settings.CORRECTIONS_PROVIDER)()


def model_folders(recording: Recording) -> list[Path]:
    """The models that take the place of shipped ones for a recording."""
    return import_string(settings.MODEL_CHOOSER)(recording)
