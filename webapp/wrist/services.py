"""Plan and start a run that trains a model of the rate at the wrist."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ml.hub.description import PULSE_RATE
from ml.physiology.heart_rate import WINDOW_S
from ml.signal import spans
from webapp.accounts.models import User
from webapp.learning import material, model_store, planning, runs
from webapp.learning.material import Source
from webapp.learning.models import TrainingRun
from webapp.recordings.models import Recording
from webapp.workforce.scope import within_reach
from webapp.wrist import labels

_MOST_UNLABELLED_S, _MOST_UNLABELLED_RECORDINGS = 40 * 3600, 200


def _plan(found: list[labels.PulseWave], seed: int) -> planning.Plan:
    return planning.plan(
        [wave.labelled for wave in found if wave.labelled.spans_s], model_store.shipped(PULSE_RATE), seed
    )


def _unlabelled(found: list[labels.PulseWave], plan: planning.Plan, seed: int) -> list[Source]:
    """A fair share of each recording, but nothing that is held out: a held-out subject is not seen at all."""
    held = {source.subject for source in plan.held_out if plan.by_subject}
    wholes = [wave.whole for wave in found if wave.whole.subject not in held][:_MOST_UNLABELLED_RECORDINGS]
    share_s, rng, sources = _MOST_UNLABELLED_S // len(wholes), np.random.default_rng(seed), []
    for whole in wholes:
        start_s = int(rng.integers(max(1, int(whole.seconds) - share_s)))
        own_s = spans.common(whole.array, np.array([[start_s, start_s + share_s]], dtype=float))
        own_s = spans.without(own_s, planning.seen_s(plan.held_out, whole.recording))
        sources.append(whole.with_spans(spans.lasting(own_s, WINDOW_S)))
    return [source for source in sources if source.spans_s]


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
        "references": [asdict(wave.reference) for wave in found if wave.reference],
    }
    unlabelled = _unlabelled(found, plan, seed) if pretraining_steps else []
    parent = model_store.shipped(PULSE_RATE)
    return runs.begin(user, parent, planning.manifest(plan, parent, unlabelled, filters) | facts)


def describe(user: User, **filters: Any) -> dict[str, Any]:
    found = labels.gather(**filters)
    own = set(within_reach(user, Recording.objects.all()).values_list("pk", flat=True))
    rows = [
        {
            "id": wave.recording.pk,
            "pseudonym": wave.recording.session.subject.pseudonym,
            "minutes": round(material.minutes([wave.whole]), 2),
            "labelled_minutes": round(material.minutes([wave.labelled]), 2),
            "chest": wave.reference and wave.reference.chest,
            "offset_s": wave.reference and wave.reference.offset_s,
            "note": wave.refusal,
        }
        for wave in found
        if wave.recording.pk in own
    ]
    return {
        "minutes": round(material.minutes([wave.whole for wave in found]), 2),
        "labelled_minutes": round(material.minutes([wave.labelled for wave in found]), 2),
        "recordings": rows,
        **planning.outlook(lambda: _plan(found, 0)),
    }
