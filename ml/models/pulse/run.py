"""From PPG channels to an `Analysis` of the depth "pulse"."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ml.domain.analysis import NOISE_TYPES, A, Analysis, B, C, NoiseMap
from ml.domain.recording import Channel
from ml.hub.bundle import load_classifier
from ml.hub.description import PULSE_RATE
from ml.hub.sequence_model import SequenceModel
from ml.models.case import Case, Runner
from ml.models.pulse import sensors, tracker
from ml.models.pulse.confidence import SURE_FROM
from ml.models.pulse.model import CHANNELS, search_by
from ml.physiology.heart_rate import WINDOW_S


class PulseRunner(Runner[SequenceModel]):
    def load(self, folder: Path) -> SequenceModel:
        return load_classifier(
            folder,
            PULSE_RATE,
            lambda contract: (contract.model.family, tuple(contract.channels)) == ("patches", CHANNELS),
        )

    def run(self, case: Case) -> Case:
        used, model = sensors.channels_used(case.channels, case.leads[0]), case.models[PULSE_RATE]
        return replace(case, analysis=analyse_pulse(*used, case.analysis.duration_s, model, case.progress))


RUNNER = PulseRunner()


def analyse_pulse(
    ppg: Sequence[Channel],
    axes: Sequence[Channel],
    duration_s: float,
    model: SequenceModel | None = None,
    progress: Callable[[float], None] | None = None,
) -> Analysis:
    """Grade A is a sure rate from a still arm, B one from a moving arm; C is withheld. The score is the confidence."""
    read, warnings = sensors.gather(ppg, axes, end_s=duration_s), []
    if ppg[0].rate_hz < sensors.LOWEST_RATE_HZ:
        nothing = np.zeros(read.seconds)
        found = tracker.RateTrack(nothing + np.nan, nothing, nothing > 0)
        warnings.append(
            f"A rate of {ppg[0].rate_hz:g} Hz is too slow to show the pulse. "
            f"Record at {sensors.LOWEST_RATE_HZ} Hz or more."
        )
    else:
        found = tracker.track(read, progress, search_by(model) if model else None)
    if read.blind.all():
        warnings.append(
            "There is no accelerometer, so only stretches that look still give a rate. Steady walking or running can "
            "still pass for the pulse: add the accelerometer's file if there is one."
        )
    elif (blind_s := int((read.blind & ~read.dead).sum())) > WINDOW_S:
        warnings.append(f"The accelerometer is missing for {blind_s} s. There, only what looks still gives a rate.")
    if dead_s := int(read.dead.sum()):
        warnings.append(f"{dead_s} s hold no signal: gaps, flat line or clipping.")
    bpm = np.where(read.dead, np.nan, found.bpm)
    grade = np.select([found.confidence < SURE_FROM, found.is_moving], [C, B], A).astype(np.uint8)
    score = np.where(np.isnan(bpm), 0, np.maximum(found.confidence, 1e-4)).astype(np.float32)
    noise = np.zeros((len(bpm), len(NOISE_TYPES)), dtype=np.float32)
    noise[:, NOISE_TYPES.index("em")] = found.is_moving
    version, noise_map = model.version if model else tracker.VERSION, NoiseMap(grade, score, noise)
    return Analysis(
        duration_s, np.empty(0), np.empty(0), np.empty((0, 2)), noise_map, version, warnings, "pulse", bpm=bpm
    )
