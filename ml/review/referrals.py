"""An expert's requests that a clinician look, each with the comments that belong to it."""

from ml.domain.corrections import CorrectionSet, Mark
from ml.domain.holter import REFERRAL_LABEL, Referral

_NEAR_S = 30


def referrals(correction_set: CorrectionSet) -> list[Referral]:
    """A comment goes with the nearest referred span, if one is near.

    The other comments go with any referral that would otherwise say nothing, so that none loses its reason.
    """
    of_spans, of_the_whole = (
        [mark for mark in correction_set.by_kind[kind] if mark.label == REFERRAL_LABEL] for kind in ("label", "tag")
    )
    near: dict[str | None, list[str]] = {}
    for comment in correction_set.by_kind["comment"] if of_spans or of_the_whole else ():
        distances_s = {mark.id: _distance_s(mark, comment.start_s) for mark in of_spans}
        nearest = min(distances_s, key=distances_s.__getitem__, default=None)
        near.setdefault(nearest if nearest and distances_s[nearest] <= _NEAR_S else None, []).append(comment.label)
    return [
        Referral(
            (mark.start_s, mark.end_s) if mark.kind == "label" else None,
            mark.author,
            tuple(near.get(mark.id) or near.get(None, ())),
        )
        for mark in of_spans + of_the_whole
    ]


def _distance_s(mark: Mark, time_s: float) -> float:
    return max(mark.start_s - time_s, time_s - mark.end_s, 0)
