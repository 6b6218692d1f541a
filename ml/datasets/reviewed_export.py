"""Stretches of ECG that people have reviewed, and their export as a WFDB data set."""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ml.domain.analysis import GRADES, NOISE_TYPES
from ml.domain.annotations import Annotations, Span
from ml.domain.errors import InputError
from ml.formats.annotations import wfdb_marks
from ml.formats.reader import open_recording
from ml.formats.standards.wfdb_record import write_wfdb
from ml.models.front_end.reviewed_clips import LabelledClip
from ml.signal import spans

_INDEX = "index.csv"


def export_clips(clips: Iterable[LabelledClip], folder: Path) -> int:
    """Write each reviewed span as a record with its annotations, and an index that gives each record's subject."""
    folder.mkdir(parents=True, exist_ok=True)
    rows: list[tuple[str, str]] = []
    for clip in clips:
        for start_s, end_s in clip.reviewed_s.tolist():
            name, first = f"span{len(rows) + 1:05d}", round(start_s * clip.rate_hz)
            write_wfdb(folder / name, "ECG", clip.samples[first : round(end_s * clip.rate_hz)], clip.rate_hz, "")
            marks = _annotations(clip, first / clip.rate_hz, end_s)
            (folder / f"{name}.atr").write_bytes(wfdb_marks.write(marks, clip.rate_hz))
            rows.append((name, clip.subject))
    (folder / "RECORDS").write_text("".join(f"{name}\n" for name, _ in rows))
    with (folder / _INDEX).open("w", newline="") as index:
        csv.writer(index).writerows([("record", "subject"), *rows])
    return len(rows)


def _annotations(clip: LabelledClip, start_s: float, end_s: float) -> Annotations:
    noise = []
    for second in range(int(start_s), int(np.ceil(end_s))):
        types = "+".join(kind.upper() for kind, there in zip(NOISE_TYPES, clip.noise[second], strict=True) if there)
        if types or clip.grade[second]:
            edges_s = max(second - start_s, 0), min(second + 1, end_s) - start_s
            noise.append(Span("noise", *edges_s, types, GRADES[clip.grade[second]]))
    inside = np.flatnonzero((clip.beats_s >= start_s) & (clip.beats_s < end_s))
    return Annotations(clip.beats_s[inside] - start_s, [clip.labels[i] for i in inside], noise)


def read_export(folder: Path) -> list[LabelledClip]:
    if not (folder / _INDEX).is_file():
        raise InputError(f"{folder} is no export of reviewed spans: it lacks {_INDEX}.")
    clips = []
    for row in csv.DictReader((folder / _INDEX).read_text(encoding="utf-8-sig").splitlines()):
        if not row.get("record") or not row.get("subject") or not (folder / f"{row['record']}.atr").is_file():
            raise InputError(f"Each row of {folder / _INDEX} needs a subject, and a record with its .atr file.")
        with open_recording([folder / f"{row['record']}.hea"]) as recording:
            samples, rate_hz = recording.channels[0].load(), recording.channels[0].rate_hz
        whole_s = np.array([[0, len(samples) / rate_hz]])
        marks = wfdb_marks.read((folder / f"{row['record']}.atr").read_bytes(), rate_hz, whole_s[0, 1], 0)
        n = int(np.ceil(whole_s[0, 1]))
        grade, noise = np.zeros(n, dtype=np.uint8), np.zeros((n, len(NOISE_TYPES)), dtype=np.float32)
        for span in (span for span in marks.spans if span.kind == "noise"):
            seconds = slice(round(span.start_s), round(span.end_s))
            grade[seconds], noise[seconds] = (
                GRADES.index(span.grade),
                [kind.upper() in span.label for kind in NOISE_TYPES],
            )
        known_s = spans.without(whole_s, spans.runs(grade == GRADES.index("C")) * 1.0)
        clips.append(
            LabelledClip(row["subject"], samples, rate_hz, whole_s, known_s, marks.beats_s, marks.labels, grade, noise)
        )
    return clips
