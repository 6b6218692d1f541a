"""Write to a recording's log: once for each key, in order, and never over work that the sender has not seen."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db import transaction

from ml.domain.corrections import Effect
from ml.domain.errors import ConflictError, InputError
from ml.review.actions import Draft
from webapp.accounts.access import experts_only
from webapp.accounts.models import User
from webapp.recordings.models import Recording
from webapp.recordings.results import analysis_of
from webapp.recordings.services import changes_the_data, locked
from webapp.review import readings, steps
from webapp.review.models import Action, Correction
from webapp.review.readings import Replay
from webapp.workforce.services import touch

_NEAR_S = 0.3
"""Corrections this close concern the same beat."""
Step = Callable[[Draft, Recording, dict[str, Any]], str]


@dataclass(frozen=True)
class _Change:
    effect: Effect
    description: str
    target: int | None = None


def correct(
    recording: Recording, user: User, request: dict[str, Any], step: Step | None = None
) -> tuple[Correction | None, bool]:
    """Apply a checked `EditSerializer`. Gives its entry (None if nothing would change), and whether that is new."""
    experts_only.check(user)
    with transaction.atomic():
        recording = _locked_as_read(recording)
        if earlier := recording.corrections.filter(key=request["key"]).first():
            if earlier.author_id != user.pk:
                raise ConflictError("Another user's correction has that key.")
            return earlier, False
        is_second = _check_open(recording, user, request["revision"])
        known = readings.replay(recording, is_second=is_second)
        try:
            change = _change(recording, user, known, is_second, request, step)
        except ConflictError:
            # Most likely the other person's work is the cause, and naming them says more.
            times_s = [time_s for name in ("time_s", "start_s", "end_s") if (time_s := request.get(name)) is not None]
            if times_s := times_s + list(request.get("times_s", ())):
                _check_fresh(recording, is_second, request, min(times_s), max(times_s))
            raise
        if len(change.effect.beats) and not analysis_of(recording).has_beats:
            raise InputError("This recording has no beats to correct.")
        if not change.effect:
            return None, False
        start_s, end_s = _place(change.effect)
        if start_s is not None and end_s is not None:
            _check_fresh(recording, is_second, request, start_s, end_s)
        entry = Correction(
            key=request["key"],
            client=request.get("client", ""),
            is_second=is_second,
            action=request["action"],
            target=change.target,
            start_s=start_s,
            end_s=end_s,
        )
        return _append(recording, user, entry, change), True


def _locked_as_read(recording: Recording) -> Recording:
    """Spares reading its analysis, review and job again: none is replaced without a new revision or a new job."""
    row = Recording.objects.select_for_update().filter(pk=recording.pk).values_list("revision", "job")
    return recording if list(row) == [(recording.revision, recording.job_id)] else locked(recording)


def log_event(recording: Recording, user: User, description: str) -> None:
    """Note a step of the workflow in the history. The recording must be locked."""
    _append(recording, user, Correction(key=uuid.uuid4(), action=Action.EVENT), _Change(Effect(), description))


def _append(recording: Recording, user: User, entry: Correction, change: _Change) -> Correction:
    recording.revision += 1
    if change.effect and not entry.is_second:
        recording.heart = None
        touch(pk=recording.session_id)
    recording.save(update_fields=["revision", "heart"])
    entry.recording, entry.revision, entry.author = recording, recording.revision, user
    entry.effect, entry.description = change.effect.to_json(), change.description[:300]
    entry.save()
    return entry


def _place(effect: Effect) -> tuple[float, float] | tuple[None, None]:
    """A label on the whole recording lies nowhere in particular, and so stands in no one's way."""
    is_tag = any(mark and mark.kind == "tag" for pair in effect.marks for mark in pair)
    return (None, None) if is_tag else effect.extent_s


def _check_open(recording: Recording, user: User, seen_revision: int) -> bool:
    """Whether the correction belongs to the second reading."""
    analysis_of(recording)
    review = readings.review_of(recording)
    if review.signed_off_at:
        raise ConflictError(f"{review.signed_off_by} has signed this recording off. Reopen it to correct it.")
    if seen_revision > recording.revision:
        raise InputError(f"There is no revision {seen_revision}. The latest is {recording.revision}.")
    if seen_revision < recording.analysed_at_revision:
        raise ConflictError("The recording has been analysed again since you saw it. Check the new result first.")
    if recording.job and recording.job.is_active and changes_the_data(recording):
        raise ConflictError("The recording is being read again at another rate. Wait until that has ended.")
    # An edit that waited offline was meant for the reading that its author saw at the time.
    if review.second_reader_id == user.pk and seen_revision < review.second_changed_at_revision:
        raise ConflictError("Your part in the second reading has changed since you saw this. Reload the page.")
    return readings.is_blind(recording, user)


def _check_fresh(recording: Recording, is_second: bool, request: dict[str, Any], start_s: float, end_s: float) -> None:
    if request["revision"] == recording.revision:
        return
    unseen = recording.corrections.filter(
        is_second=is_second,
        revision__gt=request["revision"],
        start_s__lte=end_s + _NEAR_S,
        end_s__gte=start_s - _NEAR_S,
    )
    if client := request.get("client"):
        unseen = unseen.exclude(client=client)
    if other := unseen.select_related("author").order_by("revision").last():
        raise ConflictError(f"{other.author} changed this place since you saw it: {other.description}. Check it again.")


def _change(
    recording: Recording, user: User, known: Replay, is_second: bool, request: dict[str, Any], step: Step | None
) -> _Change:
    action = request["action"]
    if action not in (Action.UNDO, Action.REDO, Action.REVERT):
        duration_s = analysis_of(recording).duration_s
        draft = Draft(
            known.correction_set, lambda: known.findings(recording), duration_s, str(request["key"]), user.username
        )
        description = (step or steps.STEPS[action])(draft, recording, request | {"is_second": is_second})
        return _Change(draft.effect(), description)

    stack = {Action.UNDO: known.undoable, Action.REDO: known.redoable}.get(action, {}).get(user.pk)
    if action != Action.REVERT and not stack:
        raise ConflictError(f"You have nothing to {action} here.")
    revision = stack[-1] if stack else request["target"]
    target = recording.corrections.filter(is_second=is_second, revision=revision).exclude(action=Action.EVENT).first()
    if target is None:
        raise InputError(f"Revision {revision} is no correction that could be reverted.")
    effect = Effect.from_json(target.effect)
    effect = effect if action == Action.REDO else effect.inverse()
    known.correction_set.check(effect)
    verb = {Action.UNDO: "Undid", Action.REDO: "Redid", Action.REVERT: "Reverted"}[action]
    return _Change(effect, f"{verb}: {target.description}", revision)
