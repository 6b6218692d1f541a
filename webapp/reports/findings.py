"""A session's episodes, 12-lead diagnoses and ectopic beats. Its report lists those that an expert has confirmed."""

from dataclasses import asdict
from typing import Any

from ml.occupational import measures
from ml.occupational.ectopy import ectopy
from webapp.reports.assessment import Assessment


def _ectopy(found: Assessment, confirmed: bool) -> list[dict[str, Any]]:
    timeline = found.layout.timeline
    masks = measures.task_masks(timeline)
    wheres = [
        (found.shift.name, timeline.in_shift),
        *((task.name, masks[task.kind, task.name]) for task in found.tasks),
    ]
    rows = [{"name": name} | asdict(ectopy(timeline, mask, confirmed=confirmed)) for name, mask in wheres]
    return rows if rows[0]["per_hour"] else []


def named(found: Assessment, *, confirmed: bool) -> list[dict[str, Any]]:
    """Each kind of rhythm episode and each 12-lead diagnosis, in or out of working hours. Dangerous ones come first."""
    layout, kinds = found.layout, dict[str, dict[str, Any]]()
    for start, placed in zip(layout.starts, layout.timeline.recordings, strict=True):
        seen = [
            (episode.name, episode.start_s, episode.end_s - episode.start_s, episode.is_dangerous)
            for episode in placed.findings.episodes
            if episode.confirmed == confirmed
        ]
        seen += [
            (f"12-lead ECG: {diagnosis['name']}", 0, 0, False)
            for diagnosis in placed.findings.diagnoses
            if (diagnosis["confirmed"] if confirmed else diagnosis["suspected"] and diagnosis["confirmed"] is None)
        ]
        for name, start_s, duration_s, is_dangerous in seen:
            first = {"at": layout.local(placed.start_s + start_s).isoformat(), "recording": start.recording.pk}
            kind = kinds.setdefault(name, {"name": name, "n": 0, "duration_s": 0, "is_dangerous": is_dangerous} | first)
            kind["n"], kind["duration_s"] = kind["n"] + 1, kind["duration_s"] + duration_s
    return sorted(kinds.values(), key=lambda kind: not kind["is_dangerous"])


def describe_findings(found: Assessment, *, confirmed: bool) -> dict[str, Any]:
    return {"named": named(found, confirmed=confirmed), "ectopy": _ectopy(found, confirmed)}
