"""Which beats still wait for a person's word on their class, and in which groups to offer them."""

import numpy as np

from ml.domain.analysis import A, Analysis
from ml.domain.recording import Channel
from ml.physiology.findings import Findings
from ml.physiology.holter_events import is_read
from ml.physiology.holter_summary import atrial_s
from ml.physiology.sinus import Rhythm
from ml.review.shapes import ShapeGroup, group_by_shape, shapes_of
from ml.signal import spans
from ml.signal.arrays import Bools, Floats, Ints

_IN_DOUBT = 0.1
"""From this a normal beat waits for a look. One that comes early in clean signal has at least this."""
_LEAST_DOUBT = 0.01
_SHAPES_OF_A_CLASS = 4
_TIMING_WEIGHT, _SHAPE_WEIGHT = 0.3, 0.2


def class_doubts(findings: Findings, predicted: Analysis) -> Floats:
    """Per beat: a rough chance that its class is wrong. It is 0 where a person has spoken, or nothing can be read."""
    beats = findings.beats
    if predicted.label_confidence is None or min(len(predicted.beats_s), len(beats)) < 4:
        return np.zeros(len(beats))
    doubts = 1 - predicted.label_confidence[spans.nearest(predicted.beats_s, beats.times_s)[0]].astype(float)
    is_clean = findings.noise_map.grade.take(beats.times_s.astype(int), mode="clip") == A
    is_early = np.append(False, Rhythm(np.diff(beats.times_s)).early & findings.intervals.usable)
    is_early &= is_clean & ~spans.inside_in_order(beats.times_s, atrial_s(findings))
    doubts = np.maximum(doubts, np.where(beats.labels == 0, _IN_DOUBT * is_early, _LEAST_DOUBT))
    return doubts * (is_read(findings) & ~findings.is_vouched)


def outliers_first(group: ShapeGroup, findings: Findings, doubts: Floats) -> Ints:
    """Its beats, with the likeliest strays first: by doubt, by shape, and by timing unlike the others'."""
    rr_s = np.pad(np.diff(findings.beats.times_s), 2, mode="edge") if len(findings.beats) > 1 else np.ones(4)
    lateness = np.log(rr_s[group.beats + 1] / np.sqrt(rr_s[group.beats] * rr_s[group.beats + 2]))
    odd_timing = np.minimum(np.abs(lateness - np.median(lateness)), 0.5)
    odd_shape = 1 / np.sqrt(np.arange(len(group.beats), 0, -1))
    return group.beats[
        np.argsort(-(doubts[group.beats] + _TIMING_WEIGHT * odd_timing + _SHAPE_WEIGHT * odd_shape), kind="stable")
    ]


def is_open(findings: Findings, doubts: Floats) -> Bools:
    """Per beat. Every ectopic beat waits until it is confirmed, and a normal one only if it is in doubt."""
    return np.where(findings.beats.labels == 0, doubts >= _IN_DOUBT, doubts > 0)


def groups_to_judge(findings: Findings, doubts: Floats, lead: Channel) -> list[ShapeGroup]:
    """The readable beats by class and shape. Open beats are kept apart from those that are settled."""
    beats, waits, read, groups = findings.beats, is_open(findings, doubts), is_read(findings), []
    for kind in np.unique(2 * beats.labels[read] + waits[read]):
        own = np.flatnonzero(read & (2 * beats.labels + waits == kind))
        groups += group_by_shape(shapes_of(lead.load(), lead.rate_hz, beats.times_s[own]), own, _SHAPES_OF_A_CLASS)
    return groups


def in_order(groups: list[ShapeGroup], findings: Findings, doubts: Floats) -> list[ShapeGroup]:
    """Those with open beats first, by how many errors they are likely to hold and how dense these are."""
    weights = doubts * is_open(findings, doubts)
    return sorted(groups, key=lambda group: (-weights[group.beats].sum() / len(group.beats) ** 0.5, -len(group.beats)))
