"""Choose the channels to analyse. Several ECG leads are ranked by excerpts spread over the recording."""

from collections.abc import Sequence

import numpy as np

from ml.domain.analysis import Analysis, C, Depth
from ml.domain.channel_kinds import SIGNALS, candidates
from ml.domain.recording import Answers, Channel
from ml.hub.description import FRONT_END
from ml.models.case import Models
from ml.models.front_end.run import LOWEST_RATE_HZ, analyse_lead
from ml.signal.arrays import Floats

MOST_LEADS = 3
_EXCERPTS = 24
_EXCERPT_S = 30
_CLEAR_LEAD = 0.05
"""The first lead is usually the one that was meant for rhythm, so another must beat it by this much."""


def choose_channels(
    channels: Sequence[Channel], answers: Answers, models: Models, keep: int | None
) -> tuple[list[int], Depth]:
    """The index of the channel to analyse, then of the ECG leads that help it; and how deeply it can be analysed."""
    names, wanted = [channel.name for channel in channels], answers.channel
    choice = candidates(names, [channel.kind for channel in channels], wanted, answers.kind)
    if keep is not None and keep not in choice and not wanted:
        choice, wanted = [keep], names[keep]
    ranked = best_leads([channels[i] for i in choice], models, choice.index(keep) if keep in choice else None)
    index, *others = (choice[i] for i in ranked)
    kind = answers.kind or channels[index].kind
    if channels[index].intervals_s is not None:
        return [index], "intervals"
    if kind in ("hr", "ppg"):
        return [index], "rate" if kind == "hr" else "pulse"
    # A channel that is asked for by name is taken for an ECG, whatever the name says.
    if answers.kind in SIGNALS or (kind == "other" and not wanted):
        return [index], "none"
    helping = [i for i in others if models[FRONT_END].uses_context and channels[i].rate_hz >= LOWEST_RATE_HZ]
    return [index, *helping], "waveform"


def best_leads(leads: Sequence[Channel], models: Models, first: int | None = None) -> list[int]:
    """Up to `MOST_LEADS`. The first is the one to show and to denoise; unless it is given, it is the best."""
    if len(leads) == 1 or (first is not None and len(leads) <= MOST_LEADS):
        return sorted(range(len(leads)), key=lambda index: index != first)
    duration_s = max(lead.duration_s for lead in leads)
    merits = [merit(analyse_lead(_excerpts(lead, duration_s), lead.rate_hz, models[FRONT_END])[0]) for lead in leads]
    if first is None:
        first = int(np.argmax(merits)) if max(merits) > merits[0] + _CLEAR_LEAD else 0
    return sorted(range(len(leads)), key=lambda index: (index != first, -merits[index]))[:MOST_LEADS]


def _excerpts(lead: Channel, duration_s: float) -> Floats:
    """The same times of every lead, with a gap after each."""
    samples = lead.load()
    if duration_s <= _EXCERPTS * _EXCERPT_S:
        return np.pad(samples, (0, max(0, round(duration_s * lead.rate_hz) - len(samples))), constant_values=np.nan)
    excerpts = np.full((_EXCERPTS, round(_EXCERPT_S * lead.rate_hz)), np.nan, dtype=np.float32)
    for excerpt, start_s in zip(excerpts, np.linspace(0, duration_s - _EXCERPT_S, _EXCERPTS), strict=True):
        part = samples[round(start_s * lead.rate_hz) :][: round((_EXCERPT_S - 1) * lead.rate_hz)]
        excerpt[: len(part)] = part
    return excerpts.ravel()


def merit(analysis: Analysis) -> float:
    """From 0 to 1: usable time with sure beats counts most, and cleanliness decides between equals."""
    noise_map = analysis.noise_map
    sureness = float(np.mean(analysis.confidence)) if len(analysis.confidence) else 0.0
    return sureness * float(np.mean((noise_map.grade != C) * (0.7 + 0.3 * noise_map.score)))
