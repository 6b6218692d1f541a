"""Public recordings of healthy people, as a reader would give them. Any arrhythmia found in them is taken as false."""

import ast
from collections.abc import Iterator

import numpy as np

from ml.datasets import public, splits
from ml.domain.recording import Channel
from ml.signal.arrays import Floats
from ml.signal.filters import low_pass

STRAP_RATE_HZ = 130
_STRAP_S = 120
_V2, _V3 = 7, 8


def channels(name: str, record: str) -> list[Channel]:
    """The ECG leads, and for `shirts` the trunk's accelerometer."""
    if name == "shirts":
        names = ("ECG_I", "acceleration_X", "acceleration_Y", "acceleration_Z")
        return [Channel.of(name, *public.read_shirt(record, name)) for name in names]
    leads, rate_hz = public.read_leads(name, record)
    return [
        Channel.of(f"ECG{i + 1}", lead, rate_hz) for i, lead in enumerate(leads[: 1 if name == "exercise" else None])
    ]


def strap_like(record: str, lead: int) -> Floats:
    """A chest lead of PTB-XL as a runner's strap gives it: repeated, cut at 20 Hz, and clipped at 55 % of its depth.

    It is to be read at `STRAP_RATE_HZ`, which also makes the heart faster.
    """
    leads, rate_hz = public.read_leads("ptb-xl", record)
    x = low_pass(np.resize(leads[lead] - np.median(leads[lead]), _STRAP_S * STRAP_RATE_HZ), 20, rate_hz, order=4)
    return np.maximum(x, 0.55 * x.min())


def straps(side: splits.Side) -> Iterator[tuple[str, list[Channel]]]:
    """Leads V2 and V3 of each record that is certainly normal and in sinus rhythm, by patient."""
    for record in splits.records("ptb-xl", side):
        codes = ast.literal_eval(splits.ptb_xl_rows()[record]["scp_codes"])
        if codes.get("NORM") == 100 and set(codes) <= {"NORM", "SR", "SBRAD", "STACH", "SARRH"}:
            for lead in (_V2, _V3):
                yield splits.patient("ptb-xl", record), [Channel.of("ECG", strap_like(record, lead), STRAP_RATE_HZ)]


def recordings(name: str, side: splits.Side) -> Iterator[tuple[str, list[Channel]]]:
    """Each with its person. No model learns from `motion`, so it has one side."""
    if name == "ptb-xl":
        yield from straps(side)
    elif name == "motion":
        yield from ((record[:3], channels(name, record)) for record in public.record_names(name))
    else:
        yield from ((splits.patient(name, record), channels(name, record)) for record in splits.records(name, side))
