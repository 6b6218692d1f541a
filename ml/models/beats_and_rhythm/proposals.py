"""The second pass over an ECG: what the two classifiers say of each beat and each second, over all its leads."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ml.domain.analysis import A, Analysis, NoiseMap
from ml.domain.beats import DOUBTFUL_BELOW, LABELS
from ml.hub.sequence_model import SequenceModel
from ml.models.beats_and_rhythm import beat_inputs, rhythm_inputs
from ml.models.beats_and_rhythm.beat_context import BeatContext
from ml.models.beats_and_rhythm.lead_fusion import Fused, fuse
from ml.models.case import Progress, Proposals
from ml.models.chunks import chunk_per_core
from ml.signal import spans
from ml.signal.arrays import Floats
from ml.signal.r_peaks import REFRACTORY_S, on_time

_CHUNK_S, MARGIN_S = 240, 20
"""The person's usual beat is found anew in each chunk, so it follows a change of posture."""
_TELLING = np.array([{"S": 1, "V": 4, "F": 2}.get(letter, 0) for letter in LABELS])
_FAINTEST_BEAT = 0.3
"""The classifiers have never met a beat with less confidence."""


@dataclass(frozen=True)
class Lead:
    samples: Floats
    rate_hz: float

    def between(self, start_s: int, end_s: float) -> "Lead":
        """Where the lead has ended before the others, it is a gap."""
        first, end = round(start_s * self.rate_hz), round(end_s * self.rate_hz)
        part = self.samples[first:end]
        n_missing = end - first - len(part)
        return Lead(np.pad(part, (0, n_missing), constant_values=np.nan) if n_missing > 0 else part, self.rate_hz)


def chunks(duration_s: float) -> Iterator[tuple[int, int]]:
    """Of about equal length, so that the last is not too short to know the usual beat."""
    n_seconds = max(1, int(np.ceil(duration_s - 1e-6)))
    edges = np.linspace(0, n_seconds, max(1, round(n_seconds / _CHUNK_S)) + 1).astype(int).tolist()
    return pairwise(edges)


def _part(analysis: Analysis, start_s: int, end_s: float) -> Analysis:
    """Its times count from `start_s`."""
    beats = slice(*np.searchsorted(analysis.beats_s, [start_s, end_s]))
    faint = analysis.near_misses[slice(*np.searchsorted(analysis.near_misses[:, 0], [start_s, end_s]))]
    seconds, whole = slice(start_s, int(np.ceil(end_s - 1e-6))), analysis.noise_map
    return replace(
        analysis,
        duration_s=end_s - start_s,
        beats_s=analysis.beats_s[beats] - start_s,
        confidence=analysis.confidence[beats],
        near_misses=faint - np.array([start_s, 0]),
        noise_map=NoiseMap(whole.grade[seconds], whole.score[seconds], whole.noise[seconds]),
        lead=None if analysis.lead is None else analysis.lead[seconds],
    )


def _pooled(chances: Floats, say: Floats) -> Floats:
    """(lead, row, output) chances as one for each row, by each lead's say in that row."""
    return ((chances * say[..., None]).sum(0) / say.sum(0)[:, None]).astype(np.float32)


def _classify(leads: Sequence[Lead], fused: Fused, beat_model: SequenceModel, rhythm_model: SequenceModel) -> Proposals:
    beats_s, seconds = fused.analysis.beats_s, np.arange(fused.say.shape[1])
    confidence = fused.confidence if len(leads) == 1 else np.maximum(fused.confidence, np.float32(_FAINTEST_BEAT))
    of_beats, of_seconds, dead = [], [], []
    for lead, own_s, own_confidence in zip(leads, fused.beats_s, confidence, strict=True):
        context = BeatContext.of(lead.samples, lead.rate_hz, own_s, own_confidence)
        of_beats.append(beat_model.chances(beat_inputs.inputs(context)) if len(beats_s) else np.empty((0, len(LABELS))))
        of_seconds.append(rhythm_model.chances(rhythm_inputs.inputs(context)).take(seconds, axis=0, mode="clip"))
        dead.append(spans.inside(seconds + 0.5, context.dead_s))
    say_on_beats = fused.say.take(beats_s.astype(int), axis=1, mode="clip") * confidence
    # An early beat may look like any other in one lead, so the lead that shows it counts for more. On time, it is the
    # reverse: a bundle branch block looks ventricular in one lead alone.
    stacked = np.stack(of_beats)
    say_on_beats *= np.where(on_time(beats_s), 1 + stacked[..., 0], 1 + stacked @ _TELLING)
    return Proposals(
        fused.analysis,
        _pooled(stacked, say_on_beats),
        _pooled(np.stack(of_seconds), fused.say),
        np.all(dead, axis=0),
    )


def propose(
    leads: Sequence[Lead],
    analysis: Analysis,
    beat_model: SequenceModel,
    rhythm_model: SequenceModel,
    front_end: Callable[[Floats, float], Analysis] | None = None,
    progress: Progress | None = None,
) -> Proposals:
    """`analysis` is of the first lead. `front_end` reads any others, in each chunk that the first leaves in doubt."""
    stretches = list(chunks(analysis.duration_s))

    def chunk(number: int) -> Proposals:
        start, end = stretches[number]
        first, last_s = max(0, start - MARGIN_S), min(end + MARGIN_S, analysis.duration_s)
        own, parts = _part(analysis, first, last_s), [lead.between(first, last_s) for lead in leads]
        is_plain = (own.noise_map.grade == A).all() and (own.confidence >= DOUBTFUL_BELOW).all()
        if len(leads) == 1 or is_plain:
            alone = _classify(parts[:1], Fused.of_one(own), beat_model, rhythm_model)
            if len(leads) == 1 or not alone.is_notable:
                return alone
        assert front_end is not None
        others = [_with_seconds(front_end(part.samples, part.rate_hz), len(own.noise_map.grade)) for part in parts[1:]]
        return _classify(parts, fuse([own, *others]), beat_model, rhythm_model)

    parts = []
    with chunk_per_core(len(stretches)) as map_chunks:
        for part in map_chunks(chunk, range(len(stretches))):
            parts.append(part)
            if progress:
                progress(len(parts) / len(stretches))
    return _joined(parts, stretches, analysis, has_one_lead=len(leads) == 1)


def _with_seconds(analysis: Analysis, n: int) -> Analysis:
    """At another rate, a lead's last sample may fall in another second."""
    columns = (var.take(np.arange(n), axis=0, mode="clip") for var in vars(analysis.noise_map).values())
    return replace(analysis, noise_map=NoiseMap(*columns))


def _joined(
    parts: list[Proposals], stretches: list[tuple[int, int]], whole: Analysis, *, has_one_lead: bool
) -> Proposals:
    rows: dict[str, list[np.ndarray]] = {}
    last_beat_s = -np.inf
    for part, (start, end) in zip(parts, stretches, strict=True):
        first, own = max(0, start - MARGIN_S), part.analysis
        beats_s, faint = (own.beats_s + first).round(4), own.near_misses + np.array([first, 0])
        # Two chunks may time a beat on their seam by different leads. It must be kept once, and by one of them.
        from_s = start if has_one_lead else max(start - REFRACTORY_S / 2, last_beat_s + REFRACTORY_S / 2)
        beats, seconds = slice(*np.searchsorted(beats_s, [from_s, end])), slice(start - first, end - first)
        last_beat_s = beats_s[beats].max(initial=last_beat_s)
        cut = {name: values[seconds] for name, values in vars(own.noise_map).items()} | {
            "beats_s": beats_s[beats],
            "confidence": own.confidence[beats],
            "of_beats": part.of_beats[beats],
            "near_misses": faint[(faint[:, 0] >= start) & (faint[:, 0] < end)],
            "lead": np.zeros(end - start, dtype=np.uint8) if own.lead is None else own.lead[seconds],
            "of_seconds": part.of_seconds[seconds],
            "dead": part.dead[seconds],
        }
        for name, values in cut.items():
            rows.setdefault(name, []).append(values)
    joined = {name: np.concatenate(values) for name, values in rows.items()}
    if not has_one_lead:
        whole = replace(
            whole,
            beats_s=joined["beats_s"],
            confidence=joined["confidence"],
            near_misses=joined["near_misses"],
            noise_map=NoiseMap(joined["grade"], joined["score"], joined["noise"]),
            lead=joined["lead"],
        )
    return Proposals(whole, joined["of_beats"], joined["of_seconds"], joined["dead"])
