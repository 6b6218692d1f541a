"""Split the reviewed material into training and held-out spans, and freeze that in a manifest."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ml.domain.errors import ConflictError
from ml.domain.wording import several
from ml.models.reviewed import CONTEXT_S
from ml.signal import spans
from ml.signal.arrays import Floats
from webapp.learning.material import Source, confident_source, minutes
from webapp.learning.models import ModelVersion, TrainingRun

PARTS = ("training", "held_out", "confident")
"""A manifest's lists of spans. The last is unlabelled."""
LEAST_TRAINING_MIN, LEAST_HELD_OUT_MIN = 2.0, 0.5
_HELD_OUT_SHARE = 0.2
_BLOCK_S = 120
_CONFIDENT_STRETCHES = 60


@dataclass(frozen=True)
class Plan:
    training: list[Source]
    held_out: list[Source]
    by_subject: bool
    note: str


def sources_in(manifest: dict[str, Any], *parts: str) -> list[Source]:
    return [Source(**source) for part in parts for source in manifest[part]]


def learned_by(model: ModelVersion) -> list[Source]:
    """All that a model or any of its ancestors has trained on."""
    runs = TrainingRun.objects.filter(candidate__in=model.lineage())
    return [source for run in runs for source in sources_in(run.manifest, "training", "confident")]


def seen_s(sources: list[Source], recording: int) -> Floats:
    """Their spans in one recording, with the context that a network sees around them. Any channel counts."""
    arrays = [source.array + np.array([-CONTEXT_S, CONTEXT_S]) for source in sources if source.recording == recording]
    return spans.merged(np.vstack([spans.none(), *arrays]))


def without(sources: list[Source], seen: list[Source]) -> list[Source]:
    kept = (source.with_spans(spans.without(source.array, seen_s(seen, source.recording))) for source in sources)
    return [source for source in kept if source.spans_s]


def by_subject(sources: list[Source], learned: list[Source], rng: np.random.Generator) -> Plan | None:
    own = defaultdict(list)
    for source in sources:
        own[source.subject].append(source)
    total = minutes(sources)
    held: list[Source] = []
    for subject in rng.permutation(sorted(set(own) - {source.subject for source in learned})).tolist():
        with_them = minutes(held + own[subject])
        is_wanted = minutes(held) < max(LEAST_HELD_OUT_MIN, _HELD_OUT_SHARE * total)
        if is_wanted and total - with_them >= max(LEAST_TRAINING_MIN, 0.45 * total):
            held += own[subject]
    if minutes(held) < LEAST_HELD_OUT_MIN - 1e-9:
        return None
    note = f"Held out: {several(len({source.subject for source in held}), 'whole subject')} of {len(own)}."
    return Plan([source for source in sources if source not in held], held, True, note)


def _by_time(sources: list[Source], learned: list[Source], rng: np.random.Generator) -> Plan:
    wanted = max(LEAST_HELD_OUT_MIN, _HELD_OUT_SHARE * minutes(sources))
    blocks = [
        source.with_spans(spans.common(source.array, np.array([[start_s, start_s + _BLOCK_S]])))
        for source in without(sources, learned)
        for start_s in range(
            int(source.spans_s[0][0] // _BLOCK_S) * _BLOCK_S, math.ceil(source.spans_s[-1][1]), _BLOCK_S
        )
    ]
    held: list[Source] = []
    for block in (blocks[i] for i in rng.permutation(len(blocks)) if blocks[i].spans_s):
        if (lacking_s := 60 * (wanted - minutes(held))) > 1e-6:
            # The last block is cut to what is still wanted.
            ends_s = block.array[:, 1] - np.maximum(0, np.cumsum(np.diff(block.array)) - max(lacking_s, 2.01))
            held.append(block.with_spans(np.column_stack([block.array[:, 0], ends_s])))
    held = [source for source in held if source.spans_s]
    why = (
        "There is only one subject"
        if len({s.subject for s in sources}) == 1
        else "No whole subject is both new to this model and can be spared"
    )
    note = f"{why}, so stretches of time are held out instead. "
    note += "The comparison says how the model does on these people, not on others."
    return Plan(without(sources, held), held, False, note)


def plan(sources: list[Source], parent: ModelVersion, seed: int) -> Plan:
    """Nothing that the parent or its ancestors trained on is ever held out."""
    learned, rng = learned_by(parent), np.random.default_rng(seed)
    found = by_subject(sources, learned, rng)
    if not found and parent.kind and parent.kind.whole_examples:
        name, example_s = parent.kind.whole_examples
        least = [math.ceil(60 * needed / example_s) for needed in (LEAST_TRAINING_MIN, LEAST_HELD_OUT_MIN)]
        raise ConflictError(
            f"Too few {name} are judged: {len(sources)}. A run needs {least[0]} to learn from, and {least[1]} of "
            "other subjects, new to this model, to be tested on. Only subjects who consent to training count."
        )
    found = found or _by_time(sources, learned, rng)
    to_hold_out, to_train = (
        max(0.0, LEAST_HELD_OUT_MIN - minutes(found.held_out)),
        max(0.0, LEAST_TRAINING_MIN - minutes(found.training)),
    )
    if to_hold_out + to_train > 1e-6:
        # Training keeps its distance from what is held out, which costs some of what is reviewed next.
        more = math.ceil(2 * (to_hold_out + to_train) + 0.5 * (not sources)) / 2
        raise ConflictError(
            f"Too little is reviewed: {minutes(sources):.1f} minutes. Review at least {more:g} more. A run needs "
            f"{LEAST_TRAINING_MIN:g} minutes to learn from, and {LEAST_HELD_OUT_MIN:g} more, "
            "new to this model, to be tested on. Only subjects who consent to training count."
        )
    return found


def confident_sources(chosen: Plan, parent: ModelVersion) -> list[Source]:
    """Unreviewed stretches on which the parent is sure, away from what is held out."""
    most = math.ceil(_CONFIDENT_STRETCHES / len(chosen.training))
    found = (
        confident_source(source, parent.version, seen_s(chosen.held_out, source.recording), most)
        for source in chosen.training[-_CONFIDENT_STRETCHES:]
    )
    return [source for source in found if source.spans_s]


def manifest(chosen: Plan, parent: ModelVersion, unlabelled: list[Source], filters: dict[str, Any]) -> dict[str, Any]:
    parts = zip(PARTS, (chosen.training, chosen.held_out, unlabelled), strict=True)
    return {
        "format_version": 1,
        "parent": parent.version,
        "by_subject": chosen.by_subject,
        "note": chosen.note,
        "filters": {name: getattr(value, "pk", value) for name, value in filters.items() if value},
    } | {name: list(map(asdict, sources)) for name, sources in parts}


def outlook(make_plan: Callable[[], Plan]) -> dict[str, str]:
    """How a run would be tested, or why none can start."""
    try:
        return {"validation": make_plan().note, "refusal": ""}
    except ConflictError as error:
        return {"validation": "", "refusal": str(error)}
