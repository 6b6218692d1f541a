"""The result tables, as the command line writes them and the web app offers them."""

from collections.abc import Iterator

import numpy as np

from ml.domain.analysis import GRADES
from ml.physiology.faults import KINDS
from ml.physiology.findings import Findings
from ml.physiology.heart_rate import heart_rate_series
from ml.physiology.holter_events import find_events


def _beats(findings: Findings) -> Iterator[str]:
    beats = findings.beats
    yield "time_s,label,confidence\n"
    for time_s, label, chance in zip(beats.times_s.tolist(), beats.letters, beats.confidence.tolist(), strict=True):
        yield f"{time_s:.4f},{label},{chance:.3f}\n"


def _quality(findings: Findings) -> Iterator[str]:
    noise_map = findings.noise_map
    yield "start_s,end_s,grade,score,ma,em,bw\n"
    rows = zip(noise_map.grade.tolist(), noise_map.score.tolist(), noise_map.noise.tolist(), strict=True)
    for second, (grade, score, (ma, em, bw)) in enumerate(rows):
        end_s = min(second + 1, round(findings.duration_s, 4))
        yield f"{second},{end_s},{GRADES[grade]},{score:.4f},{ma:.3f},{em:.3f},{bw:.3f}\n"


def _heart_rate(findings: Findings) -> Iterator[str]:
    times_s, bpm = heart_rate_series(findings.intervals, findings.duration_s)
    yield "time_s,bpm\n"
    for time_s, rate in zip(times_s.tolist(), bpm.tolist(), strict=True):
        yield f"{time_s:.0f},{'' if np.isnan(rate) else f'{rate:.2f}'}\n"


def _intervals(findings: Findings) -> Iterator[str]:
    yield "end_s,rr_ms,fault,in_heart_rate,in_hrv\n"
    if not len(findings.beats):
        return
    intervals = findings.intervals
    kinds = findings.faults.kind if findings.depth == "intervals" else np.zeros(len(intervals.rr_s), dtype=int)
    columns = (intervals.beats_s[1:], intervals.rr_s, kinds, intervals.usable, intervals.normal)
    for end_s, rr_s, kind, usable, normal in zip(*(column.tolist() for column in columns), strict=True):
        if usable or kind:
            yield f"{end_s:.4f},{1000 * rr_s:.1f},{KINDS[kind]},{usable:d},{normal:d}\n"


def _episodes(findings: Findings) -> Iterator[str]:
    yield "start_s,end_s,rhythm,probability,confirmed\n"
    for episode in findings.episodes:
        chance = "" if episode.probability is None else f"{episode.probability:.3f}"
        yield f"{episode.start_s:.3f},{episode.end_s:.3f},{episode.rhythm},{chance},{str(episode.confirmed).lower()}\n"


def _events(findings: Findings) -> Iterator[str]:
    yield "start_s,end_s,kind,beats,bpm\n"
    for event in find_events(findings):
        yield f"{event.start_s:.3f},{event.end_s:.3f},{event.kind},{event.beats},{event.bpm:.1f}\n"


TABLES = {
    "beats.csv": _beats,
    "intervals.csv": _intervals,
    "quality.csv": _quality,
    "heart_rate.csv": _heart_rate,
    "episodes.csv": _episodes,
    "events.csv": _events,
}
"""Each file's name, and the function that gives its lines."""
