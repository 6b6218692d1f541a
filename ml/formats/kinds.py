"""What a channel holds, and which channel to analyse."""

import re
from collections.abc import Sequence

from ml.errors import InputError, MissingOptionError

ANSWERS = {"ecg": "ECG", "rr": "RR intervals", "hr": "heart rate"}
"""The kinds that can be analysed, deepest first. The others are "ppg", "acc", "other" and "unknown"."""


def _word(pattern: str) -> str:
    return rf"(?<![a-z])({pattern})(?![a-z])"


_BY_NAME = {
    "other": r"eeg|eog|emg|eda|gsr|resp|breath|abp|spo2|temp|gyr|magn|marker|event|batt|quality|status|error|confid"
    r"|contact|blocker|ambient|variab|zone|rmssd|sdnn|" + _word("hrv|off|peaks?|label|flags?|valid|max|rest(ing)? hr"),
    "acc": r"acc|beschleun|aceler",
    "rr": _word(r"r[ -]?ri?s?|rr ?int[a-z]*|rr(ms|s|data)|nni?|ibis?|ppi|pp[ -]interval|inter[ -]?beat")
    + r"|^interval(le?|os?|s)?( m?s)?$",
    "hr": _word(r"hr|bpm|puls[eo]?|pouls|hf|fc|чсс|пульс")
    + r"(?! ?wave)|heart[ -]?rate|herzfreq|hartslag|fr[eé]\w+ card[ií]a|心率|心拍数",
    "ppg": r"pleth|ppg|bvp|pulse ?wave",
    "ecg": r"ecg|ekg|экг|心电|心電|" + _word(r"lead|ml ?i{1,3}|mcl\d|av[rlf]|cm\d|cc\d") + r"|^(i{1,3}|v\d?)$",
}


def kind_of(channel_name: str) -> str:
    """What the name says. "ECG_HR" is a heart rate, so the narrower kinds are tried first."""
    name = channel_name.casefold().replace("_", " ").strip()
    return next((kind for kind, pattern in _BY_NAME.items() if re.search(pattern, name)), "unknown")


def check_answer(kind: str | None) -> None:
    if kind and kind not in ANSWERS:
        raise InputError(f"The kind of data must be one of {', '.join(ANSWERS)}, not '{kind}'.")


def find(names: Sequence[str], wanted: str) -> int | None:
    """The channel with that name, in any letter case, or else the only one with it as a word of its name."""
    folded, word = [name.casefold() for name in names], wanted.strip().casefold()
    if word in folded:
        return names.index(wanted) if wanted in names else folded.index(word)
    having = [index for index, name in enumerate(folded) if word in name.split()]
    return having[0] if len(having) == 1 else None


def candidates(names: Sequence[str], kinds: Sequence[str], wanted: str | None, kind: str | None = None) -> list[int]:
    """The channel asked for, else every ECG lead, else the one channel that gives the most."""
    if not names:
        raise InputError("The file holds no signal.")
    listed = ", ".join(f"'{name}'" for name in names)
    if wanted:
        if (index := find(names, wanted)) is None:
            raise MissingOptionError(f"There is no channel '{wanted}'. The channels are {listed}.", "channel")
        return [index]
    for each in [kind] if kind else ANSWERS:
        if found := [index for index, own in enumerate(kinds) if own == each]:
            return found if each == "ecg" else found[:1]
    if kinds.count("unknown") == 1:
        return [kinds.index("unknown")]
    if kind and len(names) == 1:
        return [0]
    if not kind and "ppg" in kinds and "unknown" not in kinds:
        return [kinds.index("ppg")]
    raise MissingOptionError(
        f"No channel is named as an ECG, RR intervals or a heart rate. The channels are {listed}.", "channel"
    )


def choose_ecg(names: list[str], wanted: str | None) -> int:
    """By names alone: the channel asked for, else the first ECG lead, else the only one that could be."""
    kinds = [kind if (kind := kind_of(name)) in ("ecg", "unknown") else "other" for name in names]
    return candidates(names, kinds, wanted)[0]
