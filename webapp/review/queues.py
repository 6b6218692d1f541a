"""The stretches that most need a look, within a recording and across recordings."""

from collections.abc import Hashable
from dataclasses import asdict
from itertools import chain, islice
from typing import Any

from django.db.models import Q

from ml.review import prompts, queue
from ml.signal import spans
from webapp.accounts.models import User
from webapp.recordings import store
from webapp.recordings.models import REVIEWED_DEPTHS, Recording
from webapp.recordings.results import analysis_of
from webapp.review import readings
from webapp.review.models import QueueHead
from webapp.workforce.scope import within_reach

HEAD = 60
_MOST_RECORDINGS = 200


def head_for(user: User, recording: Recording) -> QueueHead:
    is_blind = readings.is_blind(recording, user)
    kept: QueueHead | None = getattr(recording, "queue_head", None)
    limits = asdict(recording.holter_limits)
    if kept and (kept.revision, kept.limits) == (recording.revision, limits) and not is_blind:
        return kept
    findings = readings.replay_for(user, recording).findings(recording)
    predicted = store.predictions(analysis_of(recording))
    ranked = prompts.whole_queue(findings, predicted)
    urgent = [stretch for stretch in ranked if stretch.is_urgent]
    ordered = chain(urgent, queue.varied(ranked[len(urgent) :], queue.traits_of))
    facts = {
        "revision": recording.revision,
        "stretches": [asdict(stretch) for stretch in islice(ordered, HEAD)],
        "n_stretches": len(ranked),
        "reviewed_s": spans.length(findings.reviewed_s),
        "open_work": prompts.open_work(findings, predicted, ranked),
        "limits": limits,
    }
    head = QueueHead(pk=recording.pk, **facts)
    if not is_blind:
        QueueHead.objects.bulk_create(
            [head], update_conflicts=True, unique_fields=["recording"], update_fields=list(facts)
        )
    return head


def _entries(recording: Recording, head: QueueHead) -> list[dict[str, Any]]:
    whose = {"recording": recording.pk, "pseudonym": recording.session.subject.pseudonym}
    return [stretch | whose for stretch in head.stretches]


def within(user: User, recording: Recording) -> dict[str, Any]:
    head = head_for(user, recording)
    return {"count": head.n_stretches, "stretches": _entries(recording, head), "open_work": head.open_work}


def across(user: User) -> dict[str, Any]:
    """Over the newest open recordings that are the user's to read, or no one's."""
    mine = (
        Q(review__assignee=user)
        | Q(review__assignee=None)
        | Q(review__second_reader=user, review__second_finished_at=None)
    )
    recordings = within_reach(user, Recording.objects.with_results().select_related("queue_head"))
    recordings = recordings.exclude(session__subject__monitoring_consent=False)
    recordings = recordings.filter(mine, analysis__depth__in=REVIEWED_DEPTHS, review__signed_off_at=None)[
        :_MOST_RECORDINGS
    ]
    heads = [(recording, head_for(user, recording)) for recording in recordings]
    entries = sorted((entry for pair in heads for entry in _entries(*pair)), key=lambda entry: -entry["score"])

    def traits(entry: dict[str, Any]) -> set[Hashable]:
        return {(entry["recording"], entry[name]) for name in ("likeness", "episode")}

    urgent = [entry for entry in entries if entry["is_urgent"]]
    return {
        "count": sum(head.n_stretches for _, head in heads),
        "stretches": list(islice(chain(urgent, queue.varied(entries[len(urgent) :], traits)), HEAD)),
    }
