"""Erase sessions or a whole person: rows, files, and what training runs kept of them."""

import shutil
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet

from ml.domain.errors import ConflictError
from webapp.accounts import audit
from webapp.accounts.models import Deed
from webapp.common import sqlite
from webapp.jobs import services as jobs
from webapp.learning import planning
from webapp.learning.models import ModelVersion, TrainingRun
from webapp.privacy.models import Erasure
from webapp.recordings import services as recordings
from webapp.recordings.models import Recording
from webapp.workforce import erasure_list
from webapp.workforce.models import Purpose, Session, Subject
from webapp.workforce.services import touch, withdraw_unless_known

_LEARNED, _TESTED = ("training", "confident"), ("held_out",)


def models_that_learned_from(subject: Subject) -> list[ModelVersion]:
    """Those trained on their spans, and every model that descends from one."""
    own = set(Recording.objects.filter(session__subject=subject).values_list("pk", flat=True))
    learned = {
        run.candidate_id
        for run in TrainingRun.objects.exclude(candidate=None)
        if any(
            source.subject == subject.pk or source.recording in own
            for source in planning.sources_in(run.manifest, *_LEARNED)
        )
    }
    models = list(ModelVersion.objects.order_by("id"))
    for model in models:  # a parent is always older than its child
        if model.parent_id in learned:
            learned.add(model.pk)
    return [model for model in models if model.pk in learned]


def _clear_runs(gone: set[int]) -> None:
    for run in TrainingRun.objects.select_related("job"):
        if not gone & {source.recording for source in planning.sources_in(run.manifest, *_LEARNED, *_TESTED)}:
            continue
        if run.job and run.job.is_active:
            jobs.cancel(run.job)
        if run.comparison and "strips" in run.comparison:
            run.comparison["strips"] = [strip for strip in run.comparison["strips"] if strip["recording"] not in gone]
            run.save(update_fields=["comparison"])
        checkpoints = Path(settings.DATA_DIR) / "training" / str(run.pk)
        transaction.on_commit(partial(shutil.rmtree, checkpoints, ignore_errors=True))


@transaction.atomic
def erase_sessions(sessions: QuerySet[Session]) -> tuple[int, int]:
    """Gives the numbers of sessions and of recordings."""
    ids = list(sessions.values_list("pk", flat=True))
    held = list(Recording.objects.filter(session__in=ids).order_by("id"))
    _clear_runs({recording.pk for recording in held})
    for recording in held:
        recordings.delete(recording)
    subjects = set(sessions.values_list("subject", flat=True))
    Session.objects.filter(pk__in=ids).delete()
    touch(subject__in=subjects)
    transaction.on_commit(sqlite.empty_the_log)
    return len(ids), len(held)


@transaction.atomic
def erase(subject: Subject, username: str) -> Erasure:
    if not Subject.objects.select_for_update().filter(pk=subject.pk).first():
        raise ConflictError("This subject has been erased already.")
    keys = Recording.objects.filter(session__subject=subject).values_list("key", flat=True)
    transaction.on_commit(partial(erasure_list.add, [" ".join([erasure_list.mark_of(subject), *map(str, keys)])]))
    versions = [model.version for model in models_that_learned_from(subject)]
    n_sessions, n_recordings = erase_sessions(subject.sessions.all())
    record = Erasure.objects.create(
        subject_id=subject.pk,
        site=subject.site,
        erased_by=username,
        n_sessions=n_sessions,
        n_recordings=n_recordings,
        model_versions=versions,
    )
    subject.delete()
    return record


def erase_again() -> int:
    """Those on the list of erasures whom a restore has brought back. Gives how many."""
    marks = erasure_list.words()
    back = [row.pk for row in Subject.objects.only("created_at") if erasure_list.mark_of(row) in marks] if marks else []
    for subject in Subject.objects.filter(pk__in=back):
        audit.record("", Deed.CHANGED, "erased again after a restore", [erase(subject, "").subject_id])
    return len(back)


def withdraw_again() -> int:
    """Each consent on the list whose withdrawal a restore has undone. Gives how many."""
    listed, n_withdrawn = erasure_list.withdrawals(), 0
    for subject in Subject.objects.only("created_at") if listed else ():
        for purpose in Purpose:
            if withdrawn_at := listed.get((erasure_list.mark_of(subject), purpose)):
                n_withdrawn += withdraw_unless_known(subject, purpose, datetime.fromtimestamp(withdrawn_at, UTC))
    return n_withdrawn
