"""Join what the front end found in several leads of one ECG. In each second, the cleaner lead has more say."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ml.domain.analysis import Analysis, C, NoiseMap
from ml.signal import spans
from ml.signal.arrays import Floats, Ints
from ml.signal.r_peaks import REFRACTORY_S

_SAME_BEAT_S = 0.12
"""The peaks of one wide complex can lie this far apart in two leads."""
_LEAST_VOTE = 0.4
"""One of two equally clean leads is enough: a beat can be nearly flat in the other."""
_UNUSABLE_SAY = 0.2


@dataclass(frozen=True)
class Fused:
    analysis: Analysis
    """Its `lead` counts the leads in the order given."""
    say: Floats
    """(lead, second), adding up to 1 over the leads."""
    beats_s: Floats
    """(lead, beat): where each of the beats has its peak in each lead."""
    confidence: Floats
    """(lead, beat): how sure the front end was of it there."""

    @classmethod
    def of_one(cls, analysis: Analysis) -> "Fused":
        n_seconds = len(analysis.noise_map.grade)
        return cls(analysis, np.ones((1, n_seconds)), analysis.beats_s[None], analysis.confidence[None])


def _say(noise_map: NoiseMap) -> Floats:
    """A lead with no heart in it has next to none, and one that is only noisy keeps a little."""
    score = noise_map.score.astype(float)
    return (score**2 + 0.02 * (score > 0)) * np.where(noise_map.grade == C, _UNUSABLE_SAY, 1) + 1e-5


def _delay_s(first: Analysis, other: Analysis) -> float:
    """How much later a beat peaks in the other lead. Left in, each change of lead would read as variability."""
    index, distance_s = spans.nearest(first.beats_s, other.beats_s)
    is_shared = distance_s < _SAME_BEAT_S
    return float(np.median(other.beats_s[is_shared] - first.beats_s[index[is_shared]])) if is_shared.any() else 0.0


def _seen(analysis: Analysis, times_s: Floats) -> tuple[Floats, Floats]:
    """A lead's own time for each of these beats, and the height of its beat curve there."""
    own_s, height = times_s.copy(), np.zeros(len(times_s))
    for found_s, found in (analysis.near_misses.T, (analysis.beats_s, analysis.confidence)):
        index, distance_s = spans.nearest(found_s, times_s)
        is_near = distance_s < _SAME_BEAT_S
        own_s[is_near], height[is_near] = found_s[index[is_near]], found[index[is_near]]
    return own_s, height


def _candidates(analyses: Sequence[Analysis], delays_s: Sequence[float], leading: Ints) -> Floats:
    """Every lead's beats, each once. The time is that of the leading lead if it has the beat, else the earliest's."""
    times_s = np.empty(0)
    for is_leading in (True, False):
        for number, (analysis, delay_s) in enumerate(zip(analyses, delays_s, strict=True)):
            own_s = analysis.beats_s - delay_s
            own_s = own_s[(leading.take(own_s.astype(int), mode="clip") == number) == is_leading]
            times_s = np.sort(np.append(times_s, own_s[spans.nearest(times_s, own_s)[1] >= _SAME_BEAT_S]))
    return times_s.clip(0, analyses[0].duration_s)


def fuse(analyses: Sequence[Analysis]) -> Fused:
    """Of the same seconds of each lead. The first leads wherever no other has a better grade."""
    first = analyses[0]
    grades, scores, noise = (
        np.stack([getattr(analysis.noise_map, name) for analysis in analyses]) for name in ("grade", "score", "noise")
    )
    seconds = np.arange(grades.shape[1])
    # Among unusable leads, one that still shows a heart comes before one that does not.
    leading = (grades + (scores == 0)).argmin(0)
    say = np.stack([_say(analysis.noise_map) for analysis in analyses])
    say /= say.sum(0)

    delays_s = [_delay_s(first, analysis) for analysis in analyses]
    times_s = _candidates(analyses, delays_s, leading)
    seen = [_seen(analysis, times_s + delay_s) for analysis, delay_s in zip(analyses, delays_s, strict=True)]
    own_s, heights = (np.stack(part) for part in zip(*seen, strict=True))
    votes = (heights * say.take(times_s.astype(int), axis=1, mode="clip")).sum(0)
    kept = np.flatnonzero(votes >= _LEAST_VOTE)
    close = np.flatnonzero(np.diff(times_s[kept]) < REFRACTORY_S)
    kept = np.delete(kept, close + (votes[kept[close]] >= votes[kept[close + 1]]))

    passed_over = np.vstack([np.delete(np.column_stack([times_s, votes]), kept, axis=0), first.near_misses])
    analysis = replace(
        first,
        beats_s=times_s[kept].round(4),
        confidence=votes[kept].astype(np.float32),
        near_misses=passed_over[np.argsort(passed_over[:, 0])],
        noise_map=NoiseMap(grades[leading, seconds], scores[leading, seconds], noise[leading, seconds]),
        lead=leading.astype(np.uint8),
    )
    return Fused(analysis, say, own_s[:, kept].clip(0), heights[:, kept].astype(np.float32))
