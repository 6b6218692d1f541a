"""Replay a recording's log. Each process remembers how far it has got, and reads only the newer entries."""

import threading
from collections import OrderedDict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from uuid import UUID

from ml.domain.corrections import CorrectionSet, Effect
from ml.domain.errors import ConflictError
from ml.domain.holter import HolterLimits
from ml.physiology.findings import Findings
from ml.review.agreement import Reading
from ml.review.overlay import corrected
from webapp.accounts.models import User
from webapp.recordings import store
from webapp.recordings.models import Analysis, Recording
from webapp.recordings.results import analysis_of
from webapp.review.models import Action, Review

_REMEMBERED = 48


@dataclass(frozen=True)
class Replay:
    """One reading's log, up to a revision."""

    revision: int = 0
    correction_set: CorrectionSet = field(default_factory=CorrectionSet)
    undoable: Mapping[int, list[int]] = field(default_factory=dict)
    """For each author's id, the revisions that they could undo, oldest first."""
    redoable: Mapping[int, list[int]] = field(default_factory=dict)
    _findings: dict[tuple[UUID, HolterLimits], Findings] = field(default_factory=dict)

    def findings(self, recording: Recording) -> Findings:
        analysis = analysis_of(recording)

        def stored(key: str) -> Analysis:
            return analysis if key == str(analysis.key) else analysis.signal.analyses.get(key=key)

        limits = recording.holter_limits
        if (analysis.key, limits) not in self._findings:
            found = corrected(lambda key: store.predictions(stored(key)), str(analysis.key), self.correction_set)
            self._findings[analysis.key, limits] = replace(found, holter_limits=limits)
        return self._findings[analysis.key, limits]

    def reading(self, recording: Recording) -> Reading:
        return Reading(self.findings(recording), self.correction_set)


def _advanced(known: Replay, recording: Recording, is_second: bool, revision: int) -> Replay:
    rows = recording.corrections.filter(is_second=is_second, revision__gt=known.revision, revision__lte=revision)
    undoable, redoable = (
        {author: list(stack) for author, stack in stacks.items()} for stacks in (known.undoable, known.redoable)
    )
    effects = []
    for number, author, action, target, effect in rows.order_by("revision").values_list(
        "revision", "author", "action", "target", "effect"
    ):
        effects.append(Effect.from_json(effect))
        undo, redo = undoable.setdefault(author, []), redoable.setdefault(author, [])
        if action == Action.UNDO:
            redo.append(undo.pop())
        elif action == Action.REDO:
            undo.append(redo.pop())
        elif action != Action.EVENT:
            for stack in undoable.values() if action == Action.REVERT else ():
                if target in stack:
                    stack.remove(target)
            undo.append(number)
            redo.clear()
    return Replay(revision, known.correction_set.after(effects), undoable, redoable)


_latest: OrderedDict[tuple[UUID, bool], Replay] = OrderedDict()
_lock = threading.Lock()


def replay(recording: Recording, *, is_second: bool = False, revision: int | None = None) -> Replay:
    """The log as of `revision`, by default the row's. Never call this after a write in the same transaction."""
    revision, key = recording.revision if revision is None else revision, (recording.key, is_second)
    known = _latest.get(key, Replay())
    if known.revision == revision:
        return known
    result = _advanced(known if known.revision < revision else Replay(), recording, is_second, revision)
    with _lock:
        if _latest.get(key, Replay()).revision < revision:
            _latest[key] = result
            _latest.move_to_end(key)
        while len(_latest) > _REMEMBERED:
            _latest.popitem(last=False)
    return result


def review_of(recording: Recording) -> Review:
    """Unsaved if no one has been assigned or has signed off yet."""
    try:
        return recording.review
    except Review.DoesNotExist:
        return Review(recording=recording)


def is_blind(recording: Recording, user: User) -> bool:
    review = review_of(recording)
    return review.second_reader_id == user.pk and not review.second_finished_at


def replay_for(user: User, recording: Recording) -> Replay:
    return replay(recording, is_second=is_blind(recording, user))


class LoggedCorrections:
    """This app's side of `webapp.recordings.later_apps.Corrections`."""

    is_blind = staticmethod(is_blind)

    def findings(self, recording: Recording, user: User | None) -> Findings:
        return (replay_for(user, recording) if user else replay(recording)).findings(recording)

    def check_reanalysis(self, recording: Recording, *, at_another_rate: bool) -> None:
        if review_of(recording).signed_off_at:
            raise ConflictError("This recording is signed off. Reopen it before it is analysed again.")
        if at_another_rate and recording.corrections.exclude(action=Action.EVENT).exists():
            raise ConflictError(
                "Another rate or kind of data would misplace the corrections. Upload it as a new recording."
            )
