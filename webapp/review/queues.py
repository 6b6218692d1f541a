"""The stretches that most need a look, within a recording and across recordings."""

from collections.abc import Hashable
from dataclasses import asdict
from itertools import islice
from typing import Any

from django.db.models import Q

from ml.review import queue
from ml.signal import spans
from webapp.accounts.models import User
from webapp.recordings import store
from webapp.recordings.models import DEPTHS_WITH_BEATS, Recording
from webapp.recordings.results import analysis_of
from webapp.review import readings
from webapp.review.models import QueueHead
from webapp.workforce.scope import within_reach

HEAD = 60
_MOST_RECORDINGS = 200


def head_for(user: User, recording: Recording) -> QueueHead:
    is_blind = readings.is_blind(recording, user)
    kept: QueueHead | None = getattr(recording, "queue_head", None)
    if kept and kept.revision == recording.revision and not is_blind:
        return kept
    findings = readings.replay_for(user, recording).findings(recording)
    ranked = queue.ranked(findings, store.predictions(analysis_of(recording)).near_misses)
    facts = {
        "revision": recording.revision,
        "stretches": [asdict(each) for each in islice(queue.varied(ranked, queue.traits_of), HEAD)],
        "n_stretches": len(ranked),
        "reviewed_s": spans.length(findings.reviewed_s),
    }
    head = QueueHead(pk=recording.pk, **facts)
    if not is_blind:
        QueueHead.objects.bulk_create(
            [head], update_conflicts=True, unique_fields=["recording"], update_fields=list(facts)
        )
    return head


def _entries(recording: Recording, head: QueueHead) -> list[dict[str, Any]]:
    return [
        each | {"recording": recording.pk, "pseudonym": recording.session.subject.pseudonym} for each in head.stretches
    ]


def within(user: User, recording: Recording) -> dict[str, Any]:
    head = head_for(user, recording)
    return {"count": head.n_stretches, "stretches": _entries(recording, head)}


def across(user: User) -> dict[str, Any]:
    """Over the newest open recordings that are the user's to read, or no one's."""
    mine = (
        Q(review__assignee=user)
        | Q(review__assignee=None)
        | Q(review__second_reader=user, review__second_finished_at=None)
    )
    recordings = within_reach(user, Recording.objects.with_results().select_related("queue_head"))
    recordings = recordings.exclude(session__subject__monitoring_consent=False)
    recordings = recordings.filter(mine, analysis__depth__in=DEPTHS_WITH_BEATS, review__signed_off_at=None)[
        :_MOST_RECORDINGS
    ]
    heads = [(recording, head_for(user, recording)) for recording in recordings]
    entries = sorted((entry for pair in heads for entry in _entries(*pair)), key=lambda entry: -entry["score"])

    def traits(entry: dict[str, Any]) -> set[Hashable]:
        return {(entry["recording"], entry[name]) for name in ("likeness", "episode")}

    return {
        "count": sum(head.n_stretches for _, head in heads),
        "stretches": list(islice(queue.varied(entries, traits), HEAD)),
    }
