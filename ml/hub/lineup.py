"""The models that together analyse a recording: one for each purpose."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ml import twelve_lead
from ml.episodes import PREDICTED
from ml.errors import InputError
from ml.findings import LABELS
from ml.hub import bundle
from ml.hub.description import (
    BEAT_CLASSES,
    FRONT_END,
    PLACES,
    PULSE_RATE,
    RHYTHM,
    TWELVE_LEAD,
    purpose_of,
    read_description,
    shipped_folder,
)
from ml.hub.sequence_model import Contract, SequenceModel
from ml.nets.blocks import fold_batch_norm
from ml.pulse import model as pulse_model
from ml.tasks import beat_classes, rhythm


@dataclass(frozen=True)
class Lineup:
    front_end: bundle.Model
    chosen: Mapping[str, SequenceModel] = field(default_factory=dict)

    def __getitem__(self, purpose: str) -> SequenceModel:
        """A shipped one is loaded when it is first needed."""
        return self.chosen.get(purpose) or _shipped(purpose)


def load(folders: Iterable[Path] = ()) -> Lineup:
    """Each folder takes the place of the shipped model of its purpose."""
    given: dict[str, Path] = {}
    for folder in folders:
        purpose = purpose_of(read_description(folder)) or FRONT_END
        if given.setdefault(purpose, folder) != folder:
            raise InputError(f"Two of the models are for the same purpose: {PLACES[purpose].lower()}. Give one.")
    front_end = bundle.load(given.pop(FRONT_END, None))
    return Lineup(front_end, {purpose: load_classifier(folder) for purpose, folder in given.items()})


@cache
def _shipped(purpose: str) -> SequenceModel:
    return load_classifier(shipped_folder(purpose))


def load_classifier(folder: Path) -> SequenceModel:
    model = bundle.load_sequence(folder)
    if not _fits(model.contract):
        raise InputError(f"{model.version} does not have the inputs and outputs that its purpose needs.")
    fold_batch_norm(model.network)
    model.network.requires_grad_(False)
    return model


def _fits(contract: Contract) -> bool:
    form = (contract.model.structure, contract.kind, tuple(contract.outputs), bool(contract.thresholds))
    if contract.normalisation != "none":
        return False
    if contract.purpose == BEAT_CLASSES:
        # The first release's have no thresholds.
        return (*form[:3], contract.n_in) == (
            "sequence-to-sequence",
            "multi-class",
            tuple(LABELS),
            beat_classes.N_INPUTS,
        )
    if contract.purpose == PULSE_RATE:
        return (contract.model.family, tuple(contract.channels)) == ("patches", pulse_model.CHANNELS)
    if contract.purpose == RHYTHM:
        return (*form, contract.n_in) == ("sequence-to-sequence", "multi-label", PREDICTED, True, rhythm.N_INPUTS)
    has_leads = bool(contract.channels) and set(contract.channels) <= set(twelve_lead.LEADS)
    is_screen = form == ("sequence-to-one", "multi-label", tuple(twelve_lead.DIAGNOSES), True)
    return contract.purpose == TWELVE_LEAD and has_leads and is_screen and contract.rate_hz == twelve_lead.RATE_HZ
