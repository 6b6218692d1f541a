"""A person's verdict on an episode or on a Holter event, as one correction of the beats and spans beneath it."""

import numpy as np

from ml.domain.analysis import GRADES, C
from ml.domain.beats import LABELS
from ml.domain.corrections import spans_of
from ml.domain.episodes import DANGEROUS, PREDICTED
from ml.domain.errors import ConflictError, InputError
from ml.domain.holter import ECTOPIC_LETTERS, EVENT_NAMES, PAUSE, V_RUN
from ml.physiology.holter_events import find_events, run_in, title_of
from ml.review.actions import Draft
from ml.signal import spans

CONFIRM, DISMISS, ARTEFACT = "confirm", "dismiss", "artefact"
VERDICTS = {CONFIRM: "Confirmed", DISMISS: "Dismissed", ARTEFACT: "Rejected as artefact"}
JUDGED_KINDS = (*PREDICTED, *EVENT_NAMES)
_SAME_TIME_S = 0.002
_BESIDE_A_BEAT_S = 0.15
_GONE = "That finding is no longer there as you saw it. Its beats or spans have been corrected since."


def _set_beats(draft: Draft, start_s: float, end_s: float, letter: str, verdict: str) -> None:
    """Confirm the beats of one class in a stretch, or make them normal."""
    beats = draft.find().beats
    within = np.arange(len(beats))[beats.between(start_s - _SAME_TIME_S, end_s + _SAME_TIME_S)]
    draft.relabel_beats(within[beats.labels[within] == LABELS.index(letter)], letter if verdict == CONFIRM else "N")


def _judge_episode(draft: Draft, rhythm: str, start_s: float, verdict: str) -> str:
    findings = draft.find()
    found = [e for e in findings.suspected if e.rhythm == rhythm and abs(e.start_s - start_s) <= _SAME_TIME_S]
    if not found:
        raise ConflictError(_GONE)
    span_s = found[0].start_s, found[0].end_s
    if verdict == ARTEFACT:
        draft.add_mark("noise", *span_s, grade=GRADES[C])
    else:
        # Painted over a run that a person has confirmed, a longer rhythm would wipe it out.
        runs = [mark for mark in draft.correction_set.overlapping("rhythm", *span_s) if mark.label in DANGEROUS]
        for part_s in spans.without(np.array([span_s]), spans_of(runs)).tolist():
            draft.add_mark("rhythm", part_s[0], part_s[1], rhythm if verdict == CONFIRM else "N")
        if rhythm in DANGEROUS:
            _set_beats(draft, *span_s, "V", verdict)
    return title_of(findings, found[0])


def _judge_event(draft: Draft, kind: str, start_s: float, verdict: str, analysis: str) -> str:
    found = [e for e in find_events(draft.find()) if e.kind == kind and abs(e.start_s - start_s) <= _SAME_TIME_S]
    if not found:
        raise ConflictError(_GONE)
    event = found[0]
    # A pause's own beats are real. Those of any other event are the artefact.
    margin_s = -_BESIDE_A_BEAT_S if kind == PAUSE else _BESIDE_A_BEAT_S
    span_s = max(0, event.start_s - margin_s), min(draft.duration_s, event.end_s + margin_s)
    if verdict == ARTEFACT:
        draft.add_mark("noise", *draft.stretch(*span_s), grade=GRADES[C])
    elif kind in ECTOPIC_LETTERS:
        _set_beats(draft, event.start_s, event.end_s, ECTOPIC_LETTERS[kind], verdict)
    elif kind == PAUSE and verdict == CONFIRM:
        draft.accept(event.start_s, event.end_s, analysis)
    elif kind == PAUSE:
        raise InputError("A pause is either real or artefact. If a beat is missing from it, add that beat.")
    else:
        raise InputError("A slow or fast episode follows from its beats. Correct or accept those, or call it artefact.")
    # A run and its episode are one finding, and get one verdict.
    if kind == V_RUN:
        for episode in draft.find().suspected:
            if episode.is_dangerous and run_in(draft.find(), episode) == event:
                _judge_episode(draft, episode.rhythm, episode.start_s, verdict)
    return event.title


def judge_finding(draft: Draft, kind: str, start_s: float, verdict: str, analysis: str) -> str:
    """`kind` is one of `JUDGED_KINDS`, and `analysis` names the one on show. Gives the words for the history."""
    if kind in PREDICTED:
        title = _judge_episode(draft, kind, start_s, verdict)
    else:
        title = _judge_event(draft, kind, start_s, verdict, analysis)
    return f"{VERDICTS[verdict]}: {title.lower()}"
