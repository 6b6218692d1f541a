"""The pulse waves that a model may learn from, and their rates: from a chest ECG, or else from an expert."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ml.domain.errors import InputError
from ml.models.pulse import clocks
from ml.models.pulse.known_rates import known_rates
from ml.models.pulse.sensors import LOWEST_RATE_HZ
from ml.physiology.findings import Findings
from ml.physiology.heart_rate import WINDOW_S
from ml.signal import spans
from webapp.learning import material
from webapp.learning.material import Reference, Source
from webapp.recordings.models import DEPTHS_WITH_BEATS, Recording
from webapp.recordings.results import analysis_of
from webapp.review import readings

MOST_RECORDINGS = 40
"""The newest. It bounds the time to plan a run and the memory to train it."""


@dataclass(frozen=True)
class PulseWave:
    recording: Recording
    whole: Source
    labelled: Source
    reference: Reference | None
    refusal: str
    """Why the session's ECG gives no labels."""


def _pulse_channel(recording: Recording) -> int | None:
    analysis = analysis_of(recording)
    channels = analysis.signal.channels
    own = [analysis.channel] if analysis.depth == "pulse" else [i for i, c in enumerate(channels) if c["kind"] == "ppg"]
    return next((i for i in own if channels[i]["rate_hz"] >= LOWEST_RATE_HZ), None)


def _now(recording: Recording) -> Findings:
    return readings.replay(recording).findings(recording)


def _reference(recording: Recording) -> tuple[Reference | None, str]:
    if analysis_of(recording).depth != "pulse":
        return Reference(recording.pk, recording.pk, recording.revision, 0), ""
    refusal = ""
    beside = Recording.objects.with_results().filter(
        session=recording.session_id, analysis__depth__in=DEPTHS_WITH_BEATS
    )
    for chest in beside.order_by("-analysis__depth", "-analysis__duration_s"):
        try:
            offset_s = clocks.find_offset(*(clocks.rate_per_second(_now(worn)) for worn in (recording, chest)))
        except InputError as error:
            refusal = f"{chest} cannot be lined up with it. {error}"
        else:
            return Reference(recording.pk, chest.pk, chest.revision, offset_s), ""
    return None, refusal


def gather(**filters: Any) -> list[PulseWave]:
    """From those who consent to training. `filters`: a `subject`, `site` or `device`."""
    found: list[PulseWave] = []
    for recording in material.consenting(**filters).filter(analysis__depth__in=("pulse", "waveform")).iterator():
        if (channel := _pulse_channel(recording)) is None:
            continue
        analysis = analysis_of(recording)
        spans_s = [[0.0, float(int(analysis.duration_s))]]
        whole = Source(
            recording.pk, recording.session.subject_id, analysis.signal_id, channel, recording.revision, spans_s
        )
        reference, refusal = _reference(recording)
        known_s = spans.runs(~np.isnan(known_rates(material.opened(whole, reference)))) * 1.0
        labelled = whole.with_spans(spans.lasting(known_s, WINDOW_S))
        found.append(PulseWave(recording, whole, labelled, reference, refusal))
        if sum(bool(wave.labelled.spans_s) for wave in found) == MOST_RECORDINGS:
            break
    return found
