"""What people's corrections teach the beat classifier and the rhythm model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ml.domain.analysis import Analysis
from ml.hub.description import RHYTHM
from ml.models.beats_and_rhythm import beat_inputs, rhythm_inputs
from ml.models.beats_and_rhythm.beat_context import BeatContext
from ml.models.beats_and_rhythm.heart_clips import HeartClip, beat_targets, rhythm_targets, simulated_clip
from ml.models.beats_and_rhythm.proposals import MARGIN_S, chunks
from ml.physiology.findings import Findings
from ml.signal import spans
from ml.signal.arrays import Floats
from ml.signal.conditioning import RATE_HZ
from ml.signal.dead_stretches import bridge_dead_stretches
from ml.signal.filters import high_pass, resample
from ml.simulation.varied_ecg import noise_like
from ml.training.examples import UNKNOWN, Example

_MOST_EXAMPLES = 240
_MOST_VARIANTS = 8


@dataclass(frozen=True)
class ReviewedChunk:
    """A chunk of a recording as the analysis met it, with the front end's beats, and what is known to be true of it."""

    clip: HeartClip
    found_s: Floats
    confidence: Floats
    start_s: float = 0
    """In its recording."""

    def example(self, purpose: str) -> Example:
        clip = self.clip
        context = BeatContext.of(clip.samples, clip.rate_hz, self.found_s, self.confidence)
        if purpose == RHYTHM:
            x = rhythm_inputs.inputs(context)[: len(clip.rhythms)]
            return Example(x, clip.rhythms[: len(x)], clip.subject)
        return Example(beat_inputs.inputs(context), beat_targets(clip, self.found_s)[:, None], clip.subject)

    def times_s(self, purpose: str) -> Floats:
        """Of the example's rows, in the recording."""
        return self.start_s + (np.arange(len(self.clip.rhythms)) + 0.5 if purpose == RHYTHM else self.found_s)

    def varied(self, rng: np.random.Generator) -> "ReviewedChunk":
        """A little faster or slower, with some noise."""
        clip, speed = self.clip, float(np.exp(rng.uniform(-0.1, 0.1)))
        whole = bridge_dead_stretches(np.asarray(clip.samples, dtype=np.float32), clip.rate_hz).samples
        x = resample((whole - np.median(whole)) / (np.ptp(whole) or 1), clip.rate_hz * speed, RATE_HZ)
        x = x + noise_like(rng, len(x)) * high_pass(x, 0.5, RATE_HZ).std() * 10 ** (-rng.uniform(12, 34) / 20)
        seconds = ((np.arange(-(-len(x) // RATE_HZ)) + 0.5) * speed).astype(int)
        beats_s, known_s = clip.beats_s / speed, clip.beats_known_s / speed
        clip = HeartClip(
            clip.subject, x, RATE_HZ, beats_s, clip.labels, known_s, clip.rhythms.take(seconds, 0, mode="clip")
        )
        return replace(self, clip=clip, found_s=self.found_s / speed)


def reviewed_chunks(
    subject: str, samples: Floats, rate_hz: float, analysis: Analysis, findings: Findings, known_s: Floats
) -> Iterator[ReviewedChunk]:
    """In `known_s` the findings are true. A beat in unusable signal is not, unless a person placed or labelled it."""
    beats = findings.beats
    own_s = spans.merged(beats.times_s[beats.edited, None] + np.array([-0.05, 0.05]))
    beats_known_s = spans.without(known_s, spans.without(findings.unusable_s, own_s))
    parts = [("N", start_s, end_s) for start_s, end_s in known_s.tolist()] + [
        (episode.rhythm if episode.confirmed else "", start_s, end_s)
        for episode in findings.episodes
        for start_s, end_s in spans.common(known_s, np.array([[episode.start_s, episode.end_s]])).tolist()
    ]
    targets = rhythm_targets(parts, findings.duration_s)
    for start, end in chunks(findings.duration_s):
        if not spans.overlapping(np.array([start]), np.array([end]), known_s)[0]:
            continue
        first, last = max(0, start - MARGIN_S), end + MARGIN_S
        true, found = beats[beats.between(first, last)], slice(*np.searchsorted(analysis.beats_s, [first, last]))
        rhythms = targets[first:last].copy()
        rhythms[: start - first] = rhythms[end - first :] = UNKNOWN
        clip = HeartClip(
            subject,
            samples[round(first * rate_hz) : round(last * rate_hz)],
            rate_hz,
            true.times_s - first,
            true.labels.astype(np.int64),
            spans.common(beats_known_s, np.array([[start, end]], dtype=float)) - first,
            rhythms,
        )
        yield ReviewedChunk(clip, analysis.beats_s[found] - first, analysis.confidence[found], first)


def simulated_examples(purpose: str, n: int, seed: Sequence[int]) -> list[Example]:
    """A minute each of drawn heart cycles in every rhythm. They stand in for the public data."""
    rng, examples = np.random.default_rng(seed), []
    for _ in range(n):
        clip = simulated_clip(rng, 64)
        noise = noise_like(rng, len(clip.samples)) * clip.samples.std() * 10 ** (-rng.uniform(4, 30) / 20)
        sure = rng.uniform(0.93, 1, len(clip.beats_s))
        examples.append(ReviewedChunk(replace(clip, samples=clip.samples + noise), clip.beats_s, sure).example(purpose))
    return examples


def varied_examples(reviewed: Sequence[ReviewedChunk], purpose: str, seed: int) -> list[Example]:
    """The chunks as they are, and in as many variants as keep the whole small."""
    rng = np.random.default_rng(seed)
    chosen = [reviewed[i] for i in rng.permutation(len(reviewed))[:_MOST_EXAMPLES]]
    n_variants = min(_MOST_VARIANTS, _MOST_EXAMPLES // max(1, len(chosen)) - 1)
    return [chunk.example(purpose) for chunk in chosen + [chunk.varied(rng) for chunk in chosen * n_variants]]
