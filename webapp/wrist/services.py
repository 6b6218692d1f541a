"""Plan and start a run that trains a model of the rate at the wrist."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ml.errors import ConflictError
from ml.hub.description import PULSE_RATE
from ml.physiology.heart_rate import WINDOW_S
from ml.signal import spans
from webapp.accounts.models import User
from webapp.learning import fresh, material, planning, shelf
from webapp.learning.material import Source
from webapp.learning.models import TrainingRun
from webapp.recordings.models import Recording
from webapp.workforce.scope import within_reach
from webapp.wrist import labels

_MOST_UNLABELLED_S, _MOST_UNLABELLED_RECORDINGS = 40 * 3600, 200


def _plan(found: list[labels.Found], seed: int) -> planning.Plan:
    return planning.plan([each.labelled for each in found if each.labelled.spans_s], shelf.shipped(PULSE_RATE), seed)


def _unlabelled(found: list[labels.Found], plan: planning.Plan, seed: int) -> list[Source]:
    """A fair share of each recording, but nothing that is held out: a held-out subject is not seen at all."""
    held = {each.subject for each in plan.held_out if plan.by_subject}
    wholes = [each.whole for each in found if each.whole.subject not in held][:_MOST_UNLABELLED_RECORDINGS]
    share_s, rng, sources = _MOST_UNLABELLED_S // len(wholes), np.random.default_rng(seed), []
    for whole in wholes:
        start_s = int(rng.integers(max(1, int(whole.seconds) - share_s)))
        own_s = spans.common(whole.array, np.array([[start_s, start_s + share_s]], dtype=float))
        own_s = spans.without(own_s, planning.seen_s(plan.held_out, whole.recording))
        sources.append(whole.with_spans(own_s[np.diff(own_s).ravel() >= WINDOW_S]))
    return [each for each in sources if each.spans_s]


def start(
    user: User, form: str, smoothing: str, pretraining_steps: int, steps: int, seed: int, **filters: Any
) -> TrainingRun:
    found = labels.gather(**filters)
    plan = _plan(found, seed)
    facts = {
        "kind": "wrist-run",
        "settings": {
            "form": form,
            "smoothing": smoothing,
            "pretraining_steps": pretraining_steps,
            "steps": steps,
            "seed": seed,
        },
        "filters": filters,
        "references": [asdict(each.reference) for each in found if each.reference],
    }
    unlabelled = _unlabelled(found, plan, seed) if pretraining_steps else []
    return fresh.start(user, shelf.shipped(PULSE_RATE), plan, unlabelled, facts)


def describe(user: User, **filters: Any) -> dict[str, Any]:
    found, validation, refusal = labels.gather(**filters), "", ""
    try:
        validation = _plan(found, 0).note
    except ConflictError as error:
        refusal = str(error)
    own = set(within_reach(user, Recording.objects.all()).values_list("pk", flat=True))
    rows = [
        {
            "id": each.recording.pk,
            "pseudonym": each.recording.session.subject.pseudonym,
            "minutes": round(material.minutes([each.whole]), 2),
            "labelled_minutes": round(material.minutes([each.labelled]), 2),
            "chest": each.reference and each.reference.chest,
            "offset_s": each.reference and each.reference.offset_s,
            "note": each.refusal,
        }
        for each in found
        if each.recording.pk in own
    ]
    return {
        "minutes": round(material.minutes([each.whole for each in found]), 2),
        "labelled_minutes": round(material.minutes([each.labelled for each in found]), 2),
        "recordings": rows,
        "validation": validation,
        "refusal": refusal,
    }
