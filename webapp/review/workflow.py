"""Assign a recording, finish its second reading, sign it off and reopen it. Each step goes into its history."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from ml.domain.errors import ConflictError
from ml.domain.wording import several
from webapp.accounts.access import experts_only
from webapp.accounts.models import Role, User
from webapp.recordings.models import Recording
from webapp.recordings.results import analysis_of
from webapp.recordings.services import locked
from webapp.review import readings, second_reading
from webapp.review.corrections import log_event
from webapp.review.models import Action, Review


def readers() -> QuerySet[User]:
    may_correct = Q(role__in=[Role.EXPERT, Role.ADMIN]) | Q(is_superuser=True)
    return User.objects.filter(may_correct, is_active=True).order_by("username")


@contextmanager
def _changing(recording: Recording) -> Iterator[tuple[Recording, Review]]:
    with transaction.atomic():
        recording = locked(recording)
        analysis_of(recording)
        review = readings.review_of(recording)
        second = (review.second_reader_id, review.second_finished_at)
        yield recording, review
        if second != (review.second_reader_id, review.second_finished_at):
            review.second_changed_at_revision = recording.revision
        review.save()


def assign(recording: Recording, user: User, **wanted: User | None) -> None:
    """Set `assignee` or `second_reader`. An expert may only take a free place, or give up their own."""
    with _changing(recording) as (recording, review):
        changed = {part: reader for part, reader in wanted.items() if reader != getattr(review, part)}
        for part, reader in changed.items():
            if not user.sees_people and {reader, getattr(review, part)} != {user, None}:
                raise PermissionDenied("An expert may take a free place or give up their own, but not assign others.")
        if "second_reader" in changed:
            _check_second_reader(recording, review, changed["second_reader"])
        for part, reader in changed.items():
            setattr(review, part, reader)
            role = "first reader" if part == "assignee" else "second reader"
            log_event(recording, user, f"Made {reader} the {role}" if reader else f"Removed the {role}")
        if review.assignee and review.assignee == review.second_reader:
            raise ConflictError("One person cannot be both readers.")


def _check_second_reader(recording: Recording, review: Review, reader: User | None) -> None:
    if review.signed_off_at:
        raise ConflictError("This recording is signed off. Reopen it first.")
    if review.second_finished_at or (reader and recording.corrections.filter(is_second=True).exclude(author=reader)):
        raise ConflictError("This recording has a second reading already, by another reader.")
    if reader and recording.corrections.filter(is_second=False, author=reader).exclude(action=Action.EVENT).exists():
        raise ConflictError(f"{reader} has worked on the first reading, and so cannot read it blind.")


def finish_second_reading(recording: Recording, user: User) -> None:
    with _changing(recording) as (recording, review):
        if not readings.is_blind(recording, user):
            raise PermissionDenied("Only the second reader can finish the second reading, and only once.")
        review.second_finished_at = timezone.now()
        log_event(recording, user, "Finished the second reading")


def sign_off(recording: Recording, user: User, seen_revision: int) -> None:
    """Lock the recording as it stands. This marks no stretch as reviewed: only what a person has looked at is that."""
    experts_only.check(user)
    with _changing(recording) as (recording, review):
        if review.signed_off_at:
            raise ConflictError(f"{review.signed_off_by} has signed this recording off already.")
        if recording.job and recording.job.is_active:
            raise ConflictError("This recording is being analysed. Wait until that has ended.")
        if review.second_reader and not review.second_finished_at:
            raise ConflictError(f"{review.second_reader} has not finished the second reading.")
        unseen = recording.corrections.filter(revision__gt=seen_revision, is_second=False).exclude(author=user)
        if seen_revision < recording.analysed_at_revision or unseen.exclude(action=Action.EVENT).exists():
            raise ConflictError("The recording has changed since you saw it. Check the History, then sign off.")
        first = readings.replay(recording).reading(recording)
        # A signed-off recording leaves the queue, and with it the only prompt to look.
        if n_dangerous := sum(episode.is_dangerous for episode in first.findings.suspected):
            raise ConflictError(
                f"Suspected ventricular tachycardia or fibrillation is neither confirmed nor dismissed in "
                f"{several(n_dangerous, 'episode')}. See the top of the queue."
            )
        second = second_reading.finished_reading(recording) if review.second_finished_at else None
        if second and (unsettled := second_reading.open_differences(first, second)):
            raise ConflictError(f"The readings still differ in {several(len(unsettled), 'place')}. Settle that first.")
        review.signed_off_by, review.signed_off_at = user, timezone.now()
        log_event(recording, user, "Signed the recording off")


def reopen(recording: Recording, user: User) -> None:
    experts_only.check(user)
    with _changing(recording) as (recording, review):
        if not review.signed_off_at:
            raise ConflictError("This recording is not signed off.")
        review.signed_off_by = review.signed_off_at = None
        log_event(recording, user, "Reopened the recording")
