"""Run the beat classifier and the rhythm model. They share one pass, so running either runs both."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ml.domain.beats import LABELS
from ml.domain.episodes import PREDICTED
from ml.hub.bundle import load_classifier
from ml.hub.description import BEAT_CLASSES, FRONT_END, RHYTHM
from ml.hub.sequence_model import SequenceModel
from ml.models.beats_and_rhythm import beat_inputs, rhythm_inputs
from ml.models.beats_and_rhythm.proposals import Lead, propose
from ml.models.case import Case, Proposals, Runner
from ml.models.front_end.run import LOWEST_RATE_HZ, SHARE_OF_THE_TIME, analyse_lead
from ml.signal.arrays import Floats


def _proposals(case: Case) -> Proposals:
    return propose(
        [Lead(case.channels[index].load(), case.channels[index].rate_hz) for index in case.leads],
        case.analysis,
        case.models[BEAT_CLASSES],
        case.models[RHYTHM],
        lambda samples, rate_hz: analyse_lead(samples, rate_hz, case.models[FRONT_END])[0],
        case.progress_between(SHARE_OF_THE_TIME, 1),
    )


def classify(case: Case) -> Case:
    """The networks only propose. `pipeline.cross_checks` decides what stands."""
    if case.lead.rate_hz < LOWEST_RATE_HZ:
        return case
    proposals = _proposals(case)
    lead = proposals.analysis.lead
    analysis = replace(
        proposals.analysis,
        lead=None if lead is None else np.array(case.leads, dtype=np.uint8)[lead],
        classifiers={purpose: case.models[purpose].version for purpose in (BEAT_CLASSES, RHYTHM)},
    )
    return replace(case, analysis=analysis, proposals=replace(proposals, analysis=analysis))


class BeatRunner(Runner[SequenceModel]):
    run = staticmethod(classify)

    def load(self, folder: Path) -> SequenceModel:
        """It may lack thresholds, as the first release's models do."""
        wanted = ("sequence-to-sequence", "multi-class", tuple(LABELS)), beat_inputs.N_INPUTS
        return load_classifier(folder, BEAT_CLASSES, lambda contract: (contract.form, contract.n_in) == wanted)

    def try_out(self, case: Case) -> tuple[Floats, Floats]:
        return case.analysis.beats_s, _proposals(case).of_beats


class RhythmRunner(Runner[SequenceModel]):
    run = staticmethod(classify)

    def load(self, folder: Path) -> SequenceModel:
        wanted = ("sequence-to-sequence", "multi-label", PREDICTED), rhythm_inputs.N_INPUTS, True
        return load_classifier(
            folder, RHYTHM, lambda contract: (contract.form, contract.n_in, bool(contract.thresholds)) == wanted
        )

    def try_out(self, case: Case) -> tuple[Floats, Floats]:
        chances = _proposals(case).of_seconds
        return np.arange(len(chances)) + 0.5, chances


BEAT_RUNNER, RHYTHM_RUNNER = BeatRunner(), RhythmRunner()
