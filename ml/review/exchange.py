"""Export a reading, and turn a file of annotations into a correction."""

from itertools import pairwise

import numpy as np

from ml.domain.annotations import Annotations, Span
from ml.domain.beats import LABELS
from ml.domain.corrections import CLOSEST_BEATS_S, spans_of
from ml.domain.errors import InputError
from ml.formats.annotations import csv_marks, edf_marks, wfdb_marks
from ml.formats.files.damage import damage_named
from ml.formats.files.text import decode
from ml.formats.standards.edf import is_edf
from ml.physiology.findings import Findings
from ml.review.actions import Draft
from ml.review.agreement import Reading, noise_codes
from ml.signal import spans


def annotations_of(reading: Reading) -> Annotations:
    findings, marks = reading.findings, reading.correction_set.by_kind
    found = noise_spans(reading) + [Span("reviewed", *span) for span in findings.reviewed_s.tolist()]
    found += [Span(mark.kind, mark.start_s, mark.end_s, mark.label) for mark in marks["rhythm"] + marks["label"]]
    return Annotations(findings.beats.times_s, findings.beats.letters, sorted(found, key=lambda span: span.start_s))


def noise_spans(reading: Reading) -> list[Span]:
    """People's noise spans, and the model's in between. Plain grade A is left out."""
    marks = reading.correction_set.by_kind["noise"]
    found = [Span("noise", mark.start_s, mark.end_s, mark.label, mark.grade) for mark in marks]
    codes, marked_s = noise_codes(reading.findings.predicted_noise), spans_of(marks)
    changes = np.flatnonzero(codes[1:] != codes[:-1]) + 1
    edges = np.unique(np.concatenate([[0, reading.findings.duration_s], changes, marked_s.ravel()]))
    for (start_s, end_s), is_marked in zip(pairwise(edges.tolist()), spans.inside(edges[:-1], marked_s), strict=True):
        if not is_marked:
            grade, _, types = str(codes[int(start_s)]).partition(" ")
            found.append(Span("noise", start_s, end_s, types, grade))
    return sorted((span for span in found if span.grade != "A" or span.label), key=lambda span: span.start_s)


def rr_text(findings: Findings) -> bytes:
    """Each usable interval's closing time and length, in seconds. A hole shows as a jump in the times."""
    intervals = findings.intervals
    rows = np.column_stack([intervals.beats_s[1:], intervals.rr_s])[intervals.usable]
    return "".join(f"{time_s:.4f}\t{rr_s:.4f}\r\n" for time_s, rr_s in rows.tolist()).encode()


def read_annotations(content: bytes, rate_hz: float, duration_s: float, lead: int) -> Annotations:
    """The format is told from the content."""
    if not content:
        raise InputError("The file is empty.")
    with damage_named("annotation file"):
        if is_edf(content[:256]):
            found = edf_marks.read(content)
        elif not content.endswith(b"\0\0") and (text := decode(content)):
            found = csv_marks.read(text, rate_hz)
        else:
            found = wfdb_marks.read(content, rate_hz, duration_s, lead)
    order = np.argsort(found.beats_s, kind="stable")
    return Annotations(found.beats_s[order], [found.labels[i] for i in order], found.spans)


def take(draft: Draft, given: Annotations, rate_hz: float) -> None:
    """Make the reading say what the file says, from its first beat to its last and in each of its spans.

    What already agrees to within a sample is left alone, so that importing an export changes nothing.
    """
    sample_s = 1 / rate_hz + 1e-4
    present = annotations_of(Reading(draft.find(), draft.correction_set)).spans
    if len(given.beats_s):
        _take_beats(draft, given, sample_s)
    starts_s = np.array([span.start_s for span in present])
    for span in given.spans:
        near = present[slice(*np.searchsorted(starts_s, [span.start_s - sample_s, span.start_s + sample_s]))]
        said = (span.kind, span.label, span.grade)
        if not any(
            (mark.kind, mark.label, mark.grade) == said and abs(mark.end_s - span.end_s) <= sample_s for mark in near
        ):
            end_s = draft.duration_s if abs(span.end_s - draft.duration_s) <= sample_s else span.end_s
            draft.add_mark(span.kind, *draft.stretch(span.start_s, end_s), span.label, span.grade)


def _take_beats(draft: Draft, given: Annotations, sample_s: float) -> None:
    times_s = np.round(given.beats_s, 4)
    first_s, last_s = draft.within(times_s[0]), draft.within(times_s[-1])
    beats = draft.find().beats
    partner, distance_s = spans.nearest(beats.times_s, times_s)
    same = distance_s <= sample_s
    times_s[same] = beats.times_s[partner[same]]
    if len(close := np.flatnonzero(np.diff(times_s) < CLOSEST_BEATS_S - 5e-5)):
        raise InputError(f"Two of the file's beats, near {times_s[close[0]]:.3f} s, are less than 100 ms apart.")
    values = np.array([LABELS.index(label) for label in given.labels])
    covered = beats.between(first_s - CLOSEST_BEATS_S, last_s + CLOSEST_BEATS_S)
    draft.delete_beats(np.setdiff1d(np.arange(covered.start, covered.stop), partner[same]))
    same[same] = beats.labels[partner[same]] == values[same]
    draft.write_beats(times_s[~same], values[~same])
