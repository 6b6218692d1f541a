"""Whether the heart's rhythm, more than the work, set the heart rate of a shift."""

import numpy as np

from ml.domain.beats import LABELS
from ml.domain.episodes import ATRIAL, DANGEROUS, covered
from ml.occupational.timeline import Timeline
from ml.physiology.holter_events import is_read, pauses_s
from ml.signal import spans

POOR_MEASURE = "the rhythm makes heart rate a poor measure of load"
_NOT_SET_BY_THE_SINUS_NODE = (*ATRIAL, *DANGEROUS, "SVTA", "P")
_EPISODE_SHARE, _ECTOPIC_SHARE, _PAUSE_SHARE = 0.1, 0.2, 0.05


def why_rate_misleads(timeline: Timeline) -> str:
    """It completes "No verdict: …", and is empty if the rate can be used. A finding counts until it is dismissed."""
    in_episodes_s = in_pauses_s = n_beats = n_ectopic = 0.0
    names: dict[str, bool] = {}
    for index, placed in enumerate(timeline.recordings):
        findings = placed.findings
        if findings.depth != "waveform":
            continue
        # A long ventricular episode gives no heart rate, so seconds without a source count as well.
        own_s = spans.runs(timeline.in_shift & np.isin(timeline.source, (index, -1))) - float(placed.start_s)
        episodes = [episode for episode in findings.episodes if episode.rhythm in _NOT_SET_BY_THE_SINUS_NODE]
        in_episodes_s += spans.length(spans.common(own_s, covered(episodes)))
        for episode in sorted(episodes, key=lambda episode: episode.start_s - episode.end_s)[:1]:
            names[episode.name.lower()] = episode.confirmed
        in_pauses_s += spans.length(spans.common(own_s, spans.merged(pauses_s(findings))))
        labels = findings.beats.labels[is_read(findings) & spans.inside_in_order(findings.beats.times_s, own_s)]
        n_beats += len(labels)
        n_ectopic += np.isin(labels, [LABELS.index(letter) for letter in "SVF"]).sum()
    shift_s = max(1, timeline.in_shift.sum())
    causes = []
    if in_episodes_s >= _EPISODE_SHARE * shift_s:
        rhythms = " and ".join(name if confirmed else f"unconfirmed {name}" for name, confirmed in names.items())
        causes.append(f"{rhythms} for {min(100, 100 * in_episodes_s / shift_s):.0f} % of the shift")
    if in_pauses_s >= _PAUSE_SHARE * shift_s:
        causes.append(f"pauses take {100 * in_pauses_s / shift_s:.0f} % of the shift")
    if n_ectopic >= max(1, _ECTOPIC_SHARE * n_beats):
        causes.append(f"{100 * n_ectopic / n_beats:.0f} % of the beats are ectopic")
    return f"{POOR_MEASURE} ({'; '.join(causes)})" if causes else ""
