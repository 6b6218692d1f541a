"""Wording that messages share."""


def several(n: int, noun: str, plural: str = "") -> str:
    """A count with its noun: "1 beat", "1,200 beats". `plural` is for where an added s will not do."""
    return f"{n:,} {noun if n == 1 else plural or noun + 's'}"
