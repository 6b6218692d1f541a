"""The rates that a wrist model learns from: those of a chest ECG, or else those that an expert vouched for."""

import numpy as np

from ml.models.pulse import clocks
from ml.models.reviewed import ReviewedRecording
from ml.signal import spans
from ml.signal.arrays import Floats


def known_rates(reviewed: ReviewedRecording) -> Floats:
    """A rate a second, or NaN. A rejected stretch has none."""
    findings, n = reviewed.findings, len(reviewed.findings.noise_map.grade)
    middles_s, bpm = np.arange(n) + 0.5, np.full(n, np.nan)
    if findings.depth == "pulse":
        accepted, drawn = (
            spans.inside(middles_s, reviewed.corrections.covered(kind)) for kind in ("reviewed", "track")
        )
        bpm[accepted | drawn] = clocks.rate_per_second(findings)[accepted | drawn]
    if reviewed.reference:
        chest, offset_s = reviewed.reference
        measured = clocks.moved(clocks.rate_per_second(chest), offset_s, n)
        bpm = np.where(np.isnan(measured) | (findings.noise_map.score == 0), bpm, measured)
    return bpm
