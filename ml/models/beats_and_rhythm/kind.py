"""The beat classifier and the rhythm model as kinds of model."""

import numpy as np

from ml.domain.beats import CLASS_NAMES
from ml.domain.corrections import spans_of
from ml.domain.episodes import PREDICTED, RHYTHMS, covered
from ml.hub.description import BEAT_CLASSES, RHYTHM
from ml.models.kind import ModelKind, Wording
from ml.models.reviewed import Review
from ml.signal import spans
from ml.signal.arrays import Floats


def _known_rhythm(review: Review) -> dict[int, Floats]:
    """Where a person has named the rhythm or accepted the signal, less the episodes that no one has judged."""
    accepted_s, named_s = (
        review.accepted_in_its_channel()[review.channel],
        spans_of(review.corrections.by_kind["rhythm"]),
    )
    said_s = spans.merged(np.vstack([accepted_s, named_s]))
    return {review.channel: spans.without(said_s, covered(review.findings().suspected))}


BEAT_KIND = ModelKind(
    purpose=BEAT_CLASSES,
    title="Beat classes",
    depth="waveform",
    runner_path="ml.models.beats_and_rhythm.run:BEAT_RUNNER",
    learner_path="ml.models.beats_and_rhythm.learner:BeatLearner",
    reviewed_spans=Review.accepted_in_its_channel,
    wording=Wording(
        answers="beats",
        labels="Only the beats in reviewed spans become labels.",
        metrics={"errors": "Wrong beats"} | {f"f1_{code}": f"{name}, F1 (%)" for code, name in CLASS_NAMES.items()},
        simulated="Right beats of simulated rhythms (%)",
    ),
)
RHYTHM_KIND = ModelKind(
    purpose=RHYTHM,
    title="Rhythm",
    depth="waveform",
    runner_path="ml.models.beats_and_rhythm.run:RHYTHM_RUNNER",
    learner_path="ml.models.beats_and_rhythm.learner:RhythmLearner",
    reviewed_spans=_known_rhythm,
    wording=Wording(
        answers="seconds",
        labels="People's rhythm spans become labels, and so do reviewed spans with no episode in them, as normal.",
        metrics={"errors": "Wrong seconds"} | {f"f1_{code}": f"{RHYTHMS[code]}, F1 (%)" for code in PREDICTED},
        simulated="Right seconds of simulated rhythms (%)",
    ),
)
