"""What the beat classifier is given: a row for each beat, of its shape and its timing against the person's own."""

import numpy as np

from ml.models.beats_and_rhythm.beat_context import (
    AFTER,
    BEFORE,
    P_WAVE,
    QRS,
    T_WAVE,
    BeatContext,
    compressed,
    correlation,
    levelled,
    likeness,
    running,
    shifted,
    size,
    smoothed,
    width,
)
from ml.signal.arrays import Floats

N_MEASURES = 38
N_INPUTS = 2 * (BEFORE + AFTER) + N_MEASURES


def inputs(context: BeatContext) -> Floats:
    """(beat, value): the shape interleaved with its difference from the usual beat, then the measures."""
    if not len(context.beats_s):
        return np.empty((0, N_INPUTS), dtype=np.float32)
    frames = compressed(4 * np.stack([context.shapes, context.shapes - context.usual], axis=2))
    measures = np.column_stack([*_timing(context), *_shape(context), *_kin(context)]).clip(-5, 5)
    return np.hstack([frames.reshape(len(frames), -1), measures], dtype=np.float32)


def _timing(context: BeatContext) -> list[Floats]:
    before, after = context.log_rr, shifted(context.log_rr, 1)
    near, wide, slow = running(before, 9), running(before, 61), running(before, 41, 88)
    change = before - shifted(before, -1)
    unrest, least_unrest = (running(np.abs(change), 21, share) + 0.01 for share in (50, 20))
    relative = [before - near, before - wide, before - slow, after - near, after - slow, change, after - before]
    return [
        2 * before,
        2 * wide,
        *(np.arcsinh(6 * measure) for measure in relative),
        np.arcsinh(change / unrest / 2),
        np.log(unrest) + 3,
        np.log(least_unrest) + 3,
        # After a ventricular beat the sinus node keeps its own time, so the two intervals add up to two usual ones.
        np.arcsinh(6 * (np.logaddexp(before, after) - np.log(2) - near)),
    ]


def _shape(context: BeatContext) -> list[Floats]:
    shapes, usual, strangeness = context.shapes, context.usual, context.strangeness
    complexes, widths = context.complexes, context.widths
    usual_p = levelled(smoothed(usual, 3)[P_WAVE])
    p_match = correlation(context.p_waves, usual_p)
    p_distance = np.log(size(context.p_waves - usual_p) + 0.003)
    t_distance = np.log(size(levelled(shapes[:, T_WAVE] - usual[T_WAVE])) + 0.005)
    return [
        strangeness + 1.5,
        strangeness - running(strangeness, 21, 30),
        np.log(1.003 - correlation(complexes, levelled(usual[QRS]))) / 2 + 1,
        2 * context.log_heights,
        3 * widths - 1,
        4 * (widths - width(usual[QRS])),
        np.log(1.003 - context.like_the_last) / 2 + 1,
        t_distance + 3,
        t_distance - running(t_distance, 21, 30),
        2 * p_match,
        2 * running(p_match, 21, 75),
        p_distance - np.log(size(usual_p) + 0.003),
        p_distance - running(p_distance, 21, 30),
        np.log(size(context.p_waves) + 0.003) + 3.5,
        np.log(1.02 - context.confidence) + 3,
        np.log(1.02 - smoothed(context.confidence, 9)) + 3,
    ]


def _kin(context: BeatContext) -> list[Floats]:
    """What is true of the beats that look like this one: noise has no kin, and an ectopic focus is mostly early."""
    before, usual_p = context.log_rr, levelled(smoothed(context.usual, 3)[P_WAVE])
    facts = np.column_stack(
        [before - running(before, 41, 75), before - shifted(before, 1), correlation(context.p_waves, usual_p)]
    )
    found = []
    for alike in (context.alike, context.alike * likeness(context.p_waves, floor=0.004, tolerance=0.6)):
        total = alike.sum(1)
        early, pause, p_match = (alike @ facts).T / total
        found += [np.log(total / len(total)) / 2 + 1, np.arcsinh(6 * early), np.arcsinh(6 * pause), 2 * p_match]
    return [*found, np.log(np.minimum(context.alike.sum(1), 8))]
