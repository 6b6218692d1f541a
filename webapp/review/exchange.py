"""Annotation files in and out."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ml.domain.errors import InputError
from ml.formats.annotations import csv_marks, edf_marks, wfdb_marks
from ml.review import exchange
from ml.review.actions import Draft
from ml.review.agreement import Reading
from webapp.accounts.access import experts_only
from webapp.accounts.models import User
from webapp.recordings.models import Recording
from webapp.recordings.results import analysis_of
from webapp.review import corrections, steps
from webapp.review.models import Action, Correction

_MOST_BYTES = 100 * 2**20


@dataclass(frozen=True)
class Export:
    suffix: str
    content_type: str
    write: Callable[[Reading, float], bytes]


EXPORTS = {
    "wfdb": Export(".atr", "application/octet-stream", lambda r, hz: wfdb_marks.write(exchange.annotations_of(r), hz)),
    "edf": Export(".edf", "application/octet-stream", lambda r, _: edf_marks.write(exchange.annotations_of(r))),
    "csv": Export(".csv", "text/csv; charset=utf-8", lambda r, _: csv_marks.write(exchange.annotations_of(r))),
    "rr": Export("-rr.txt", "text/plain", lambda r, _: exchange.rr_text(r.findings)),
}


def import_annotations(recording: Recording, user: User, request: dict[str, Any]) -> tuple[Correction | None, bool]:
    """A whole file is one correction, so one undo takes it back."""
    experts_only.check(user)
    analysis = analysis_of(recording)
    if request["file"].size > _MOST_BYTES:
        raise InputError(f"An annotation file may be {_MOST_BYTES // 2**20} MB at most.")
    given = exchange.read_annotations(request["file"].read(), analysis.rate_hz, analysis.duration_s, analysis.channel)
    if not len(given.beats_s) and not given.spans:
        raise InputError("The file holds no beat and no span that Shiftbeat knows.")

    def step(draft: Draft, *_: Any) -> str:
        in_use = {mark.label for mark in draft.correction_set.by_kind["label"]}
        for name in {span.label for span in given.spans if span.kind == "label"} - in_use:
            steps.check_label("label", name)
        exchange.take(draft, given, analysis.rate_hz)
        if request["as_reviewed"] and len(given.beats_s) > 1:
            draft.accept(
                *draft.stretch(given.beats_s[0], min(given.beats_s[-1] + 0.01, draft.duration_s)), str(analysis.key)
            )
        return f"Imported {len(given.beats_s):,} beats and {len(given.spans):,} spans"

    return corrections.correct(recording, user, request | {"action": Action.IMPORT}, step)
