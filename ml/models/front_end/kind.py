"""The front end as a kind of model."""

from functools import partial

from ml.hub.description import FRONT_END
from ml.models.kind import ModelKind, Wording, describe_fine_tuning

LAYERS = {"stem": "First filters", "down": "Encoder", "context": "Rhythm context", "up": "Decoder", "head": "Head"}
"""The parts of the U-Net, from input to output."""

KIND = ModelKind(
    purpose=FRONT_END,
    title="Beats and noise",
    depth="waveform",
    runner_path="ml.models.front_end.run:RUNNER",
    learner_path="ml.models.front_end.learner:FrontEndLearner",
    reviewed_spans=lambda review: dict(review.accepted_s),
    layers=LAYERS,
    rehearses_unreviewed=True,
    wording=Wording(
        answers="beats",
        labels="Only reviewed spans become labels.",
        errors="beat errors",
        metrics={
            "beat_errors": "False and missed beats",
            "beat_f1": "Beat F1 (%)",
            "sensitivity": "Beats found (%)",
            "precision": "Beats that are real (%)",
            "grade_agreement": "Seconds with the reviewed grade (%)",
            "noise_type_agreement": "Noise types as reviewed (%)",
        },
        caveat="Grades and noise types that a reviewer left alone are the parent's own, which favours the parent.",
        simulated="Beat F1 on simulated ECG (%)",
        settings=partial(describe_fine_tuning, layers=LAYERS),
    ),
)
