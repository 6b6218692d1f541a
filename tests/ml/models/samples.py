"""For each kind of model, a simulated recording that a person has reviewed, and the settings of a very short run."""

from dataclasses import dataclass, field, replace

import numpy as np

from ml.domain.corrections import CorrectionSet, Effect, Mark
from ml.domain.recording import Answers, Channel
from ml.hub.description import PULSE_RATE, TWELVE_LEAD, WINDOWS
from ml.models.model_set import ModelSet
from ml.models.reviewed import ReviewedRecording
from ml.physiology.findings import Findings
from ml.pipeline.stages import analyse_channels
from ml.simulation.simulated_bcg import simulate_bed
from tests.arrhythmia import RATE_HZ, simulated_rhythms, twelve_leads
from tests.wrist import walk

SUBJECT = "a-subject-s-key"


@dataclass(frozen=True)
class Sample:
    channels: list[Channel]
    settings: dict = field(default_factory=lambda: {"frozen": [], "steps": 2, "seed": 0})
    marks: list[Mark] = field(default_factory=list)
    verdicts: dict[str, bool] = field(default_factory=dict)
    manifest: dict = field(default_factory=dict)

    def analysed(self, models):
        return analyse_channels(self.channels, Answers(), models)

    def reviewed(self, number):
        """The whole of it, with the default models' answers accepted."""
        case = self.analysed(ModelSet())
        whole = Mark("whole", "reviewed", 0, case.analysis.duration_s)
        return ReviewedRecording(
            id=number,
            subject=f"{SUBJECT}-{number}",
            channels=self.channels,
            channel=case.leads[0],
            spans_s=np.array([[0, whole.end_s]]),
            predicted=case.analysis,
            corrections=CorrectionSet().after([Effect(marks=[(None, mark) for mark in (whole, *self.marks)])]),
            findings=replace(Findings.predicted(case.analysis), verdicts=self.verdicts),
        )


def _one_lead(seed):
    samples = simulated_rhythms([("sinus", 30), ("ventricular-beats", 30)], seed).samples
    return Sample([Channel.of("ECG", samples.astype(np.float32), RATE_HZ, "mV")])


def _twelve_leads(seed):
    leads = twelve_leads(seed, infarct=True)
    return Sample([Channel.of(name, x, RATE_HZ, "mV") for name, x in leads.items()], verdicts={"MI": True})


def _wrist(seed):
    settings = {"form": "spectrogram", "smoothing": "track", "pretraining_steps": 2, "steps": 2, "seed": 0}
    return Sample(walk(120, seed).channels(), settings)


def _bed(seed):
    marks = [Mark("free", "label", 0, 30, "Breath: free"), Mark("held", "label", 30, 60, "Breath: held")]
    settings = {"rate_hz": 50, "window_s": 2, "depth": 2, "fuse": False, "beats": 0, "vote": 3, "sweep": False}
    manifest = {"title": "Breath", "classes": ["free", "held"]}
    manifest["channels"] = [{"recording": number, "channels": [0]} for number in (1, 2)]
    return Sample(simulate_bed(60, seed)[0], settings | {"steps": 10, "seed": 0}, marks, manifest=manifest)


def sample_for(purpose, seed):
    """A kind that reads one ECG lead needs no entry here."""
    return {TWELVE_LEAD: _twelve_leads, PULSE_RATE: _wrist, WINDOWS: _bed}.get(purpose, _one_lead)(seed)
