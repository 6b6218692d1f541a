"""What people's corrections teach the beat classifier, the rhythm model and the 12-lead model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ml import twelve_lead
from ml.analysis import Analysis
from ml.arrays import Floats
from ml.datasets.examples import UNKNOWN, Example
from ml.datasets.heart_clips import HeartClip, beat_targets, rhythm_targets, simulated_clip
from ml.findings import Findings
from ml.hub.description import RHYTHM
from ml.signal import spans
from ml.signal.conditioning import RATE_HZ
from ml.signal.dead import screen
from ml.signal.filters import high_pass, resample
from ml.tasks import beat_classes, rhythm
from ml.tasks.proposals import MARGIN_S, chunks
from ml.tasks.strip import Strip
from ml.training.rehearsal import noise_like


@dataclass(frozen=True)
class Lesson:
    """A chunk of a recording as the analysis met it, with the front end's beats, and what is known to be true of it."""

    clip: HeartClip
    found_s: Floats
    confidence: Floats
    start_s: float = 0
    """In its recording."""

    def example(self, purpose: str) -> Example:
        clip = self.clip
        strip = Strip.of(clip.samples, clip.rate_hz, self.found_s, self.confidence)
        if purpose == RHYTHM:
            x = rhythm.inputs(strip)[: len(clip.rhythms)]
            return Example(x, clip.rhythms[: len(x)], clip.subject)
        return Example(beat_classes.inputs(strip), beat_targets(clip, self.found_s)[:, None], clip.subject)

    def times_s(self, purpose: str) -> Floats:
        """Of the example's rows, in the recording."""
        return self.start_s + (np.arange(len(self.clip.rhythms)) + 0.5 if purpose == RHYTHM else self.found_s)

    def varied(self, rng: np.random.Generator) -> "Lesson":
        """A little faster or slower, with some noise."""
        clip, speed = self.clip, float(np.exp(rng.uniform(-0.1, 0.1)))
        whole = screen(np.asarray(clip.samples, dtype=np.float32), clip.rate_hz).samples
        x = resample((whole - np.median(whole)) / (np.ptp(whole) or 1), clip.rate_hz * speed, RATE_HZ)
        x = x + noise_like(rng, len(x)) * high_pass(x, 0.5, RATE_HZ).std() * 10 ** (-rng.uniform(12, 34) / 20)
        seconds = ((np.arange(-(-len(x) // RATE_HZ)) + 0.5) * speed).astype(int)
        beats_s, known_s = clip.beats_s / speed, clip.beats_known_s / speed
        clip = HeartClip(
            clip.subject, x, RATE_HZ, beats_s, clip.labels, known_s, clip.rhythms.take(seconds, 0, mode="clip")
        )
        return replace(self, clip=clip, found_s=self.found_s / speed)


def lessons_of(
    subject: str, samples: Floats, rate_hz: float, analysis: Analysis, findings: Findings, known_s: Floats
) -> Iterator[Lesson]:
    """In `known_s` the findings are true. A beat in unusable signal is not, unless a person placed or labelled it."""
    beats = findings.beats
    own_s = spans.merged(beats.times_s[beats.edited, None] + np.array([-0.05, 0.05]))
    beats_known_s = spans.without(known_s, spans.without(findings.unusable_s, own_s))
    parts = [("N", start_s, end_s) for start_s, end_s in known_s.tolist()] + [
        (each.rhythm if each.confirmed else "", start_s, end_s)
        for each in findings.episodes
        for start_s, end_s in spans.common(known_s, np.array([[each.start_s, each.end_s]])).tolist()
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
        yield Lesson(clip, analysis.beats_s[found] - first, analysis.confidence[found], first)


def simulated_examples(purpose: str, n: int, seed: Sequence[int]) -> list[Example]:
    """A minute each of drawn heart cycles in every rhythm. They stand in for the public data."""
    rng, examples = np.random.default_rng(seed), []
    for _ in range(n):
        clip = simulated_clip(rng, 64)
        noise = noise_like(rng, len(clip.samples)) * clip.samples.std() * 10 ** (-rng.uniform(4, 30) / 20)
        sure = rng.uniform(0.93, 1, len(clip.beats_s))
        examples.append(Lesson(replace(clip, samples=clip.samples + noise), clip.beats_s, sure).example(purpose))
    return examples


def screen_example(
    subject: str, ecg: twelve_lead.RestingEcg, findings: Findings, span_s: Sequence[float], leads: Sequence[str]
) -> Example:
    """A diagnosis that no one has judged is unknown."""
    x = twelve_lead.checked(ecg.part(*span_s), ecg.rate_hz)
    y = np.array([[findings.verdicts.get(code, UNKNOWN) for code in twelve_lead.DIAGNOSES]], dtype=np.float32)
    return Example(x[:, [twelve_lead.LEADS.index(lead) for lead in leads]], y, subject)
