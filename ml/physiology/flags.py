"""What in an ECG someone must hear of, and how soon. Lists, alerts and reports all go by these flags."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ml.domain import holter
from ml.domain.beats import CLASS_NAMES, LABELS
from ml.domain.episodes import ATRIAL, covered
from ml.domain.wording import several
from ml.physiology.findings import Findings
from ml.physiology.holter_events import episode_severity, is_read, title_of, worst_first
from ml.physiology.holter_summary import atrial_s, readable_s
from ml.signal import spans

REFERRAL, VENTRICULAR, LONG_PAUSE = "referral", "ventricular", "long_pause"
ATRIAL_RHYTHM, POSSIBLE_RUN, HEAVY_BURDEN = "atrial", "possible_run", "heavy_burden"
URGENT = (REFERRAL, VENTRICULAR, LONG_PAUSE)
_TACHYCARDIA_BPM = 100
_LEAST_ECTOPIC_BEATS = 30
"""In a short strip, one or two beats would be a heavy burden."""


@dataclass(frozen=True)
class Flag:
    kind: str
    text: str
    """A sentence, which does not say whether it is confirmed."""
    confirmed: bool
    places_s: list[tuple[float, float]]
    """Where to see it, the worst first. Empty for a referral of the whole recording."""

    @property
    def is_urgent(self) -> bool:
        return self.kind in URGENT

    @property
    def sentence(self) -> str:
        if self.kind == REFERRAL:
            return self.text
        return f"{'Confirmed' if self.confirmed else 'Unconfirmed'}: {self.text[0].lower()}{self.text[1:]}"


def _and_more(title: str, n: int) -> str:
    return f"{title}, the worst of {n:,}." if n > 1 else f"{title}."


def _referrals(findings: Findings) -> Iterator[Flag]:
    for referral in findings.referrals:
        said = " ".join(f"“{comment}”" for comment in referral.comments)
        text = (
            f"The expert {referral.author} asks that a clinician look at this recording{f': {said}' if said else '.'}"
        )
        yield Flag(REFERRAL, text, True, [referral.span_s] if referral.span_s else [])


def _ventricular(findings: Findings) -> Iterator[Flag]:
    """A fast run of V beats in which the rhythm model saw nothing is urgent only once a person has confirmed it."""
    episodes = [episode for episode in findings.episodes if episode.is_dangerous]
    episodes.sort(key=lambda episode: episode_severity(findings, episode), reverse=True)
    known_s = covered(episodes)
    runs = [
        run
        for run in worst_first(findings, holter.V_RUN)
        if run.bpm > _TACHYCARDIA_BPM
        and not spans.overlapping(np.array([run.start_s]), np.array([run.end_s]), known_s)[0]
    ]
    for kind, confirmed, with_runs in (
        (VENTRICULAR, True, True),
        (VENTRICULAR, False, False),
        (POSSIBLE_RUN, False, True),
    ):
        found = [
            (title_of(findings, episode), (episode.start_s, episode.end_s))
            for episode in episodes
            if kind == VENTRICULAR and episode.confirmed == confirmed
        ]
        found += [(run.title, (run.start_s, run.end_s)) for run in runs if with_runs and run.confirmed == confirmed]
        if found:
            yield Flag(kind, _and_more(found[0][0], len(found)), confirmed, [place_s for _, place_s in found])


def _long_pauses(findings: Findings) -> Iterator[Flag]:
    """It is the longest that counts, so the flag is confirmed with that one."""
    pauses, limits = worst_first(findings, holter.PAUSE), findings.holter_limits
    if long := [pause for pause in pauses if pause.duration_s >= limits.long_pause_s]:
        others = f", the longest of {len(pauses):,} over {limits.pause_s:g} s" if len(pauses) > 1 else ""
        places_s = [(pause.start_s, pause.end_s) for pause in long]
        yield Flag(LONG_PAUSE, f"{long[0].title}{others}.", long[0].confirmed, places_s)


def _atrial(findings: Findings) -> Iterator[Flag]:
    episodes = [episode for episode in findings.episodes if episode.rhythm in ATRIAL]
    if read_s := spans.length(atrial_s(findings)):
        episodes.sort(key=lambda episode: episode.start_s - episode.end_s)
        name = (
            episodes[0].name if len({episode.rhythm for episode in episodes}) == 1 else "Atrial fibrillation or flutter"
        )
        share = 100 * read_s / spans.length(readable_s(findings))
        text = f"{name} in {several(len(episodes), 'episode')}, for {share:.{int(share < 10)}f} % of the readable time."
        is_confirmed = any(episode.confirmed for episode in episodes)
        yield Flag(ATRIAL_RHYTHM, text, is_confirmed, [(episode.start_s, episode.end_s) for episode in episodes])


def _burdens(findings: Findings) -> Iterator[Flag]:
    read = is_read(findings)
    for letter in "VS":
        own = read & (findings.beats.labels == LABELS.index(letter))
        least = max(_LEAST_ECTOPIC_BEATS, findings.holter_limits.heavy_burden_pct / 100 * read.sum())
        if (n := int(own.sum())) >= least:
            text = (
                f"{CLASS_NAMES[letter]} beats are {100 * n / read.sum():.0f} % of all beats ({n:,} of {read.sum():,})."
            )
            middle_s = float(findings.beats.times_s[own][n // 2])
            yield Flag(HEAVY_BURDEN, text, bool((own & findings.is_vouched).sum() >= least), [(middle_s, middle_s)])


def find_flags(findings: Findings) -> list[Flag]:
    """The most urgent first."""
    finders = (_referrals, _ventricular, _long_pauses, _atrial, _burdens)
    found = [flag for finder in finders for flag in finder(findings)]
    return sorted(found, key=lambda flag: not flag.is_urgent)
