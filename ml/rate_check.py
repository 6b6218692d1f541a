"""Notice when an ECG was read at the wrong sampling rate. Every figure is then wrong by the same factor."""

from collections.abc import Callable

import numpy as np

from ml.analysis import Analysis
from ml.arrays import Floats
from ml.leads import merit

_USUAL_BPM = (48, 135)
_FACTORS = (0.5, 2, 0.25, 4)
_POOR, _GOOD = 0.6, 0.9
_TRIAL_S = 40
_LEAST_BEATS = 8


def doubt_about_rate(
    samples: Floats, rate_hz: float, found: Analysis, analyse: Callable[[Floats, float], Analysis], *, is_given: bool
) -> str | None:
    """A warning, or None.

    The network reads an ECG well at half or twice its speed, so there only the heart rate can tell. That is weak
    evidence, and is held only against a rate that a person gave. Further off, it reads much better at the true rate.
    """
    if merit(found) < _POOR:
        for factor in _FACTORS:
            n = round(_TRIAL_S * rate_hz * factor)
            trial = analyse(samples[max(0, (len(samples) - n) // 2) :][:n], rate_hz * factor)
            if merit(trial) > _GOOD and (bpm := _median_bpm(trial)) and _USUAL_BPM[0] <= bpm <= _USUAL_BPM[1]:
                return (
                    f"The signal reads poorly at {rate_hz:g} Hz, but a part of it reads well at {rate_hz * factor:g} "
                    f"Hz, as {bpm:.0f} bpm. Check that the sampling rate is right."
                )
    if is_given and (bpm := _median_bpm(found)) and not _USUAL_BPM[0] <= bpm <= _USUAL_BPM[1]:
        factor = 2 if bpm < _USUAL_BPM[0] else 0.5
        return (
            f"At the {rate_hz:g} Hz given, the heart beats at about {bpm:.0f} bpm; at {rate_hz * factor:g} Hz it would "
            f"be {bpm * factor:.0f}. Check that the sampling rate is right."
        )
    return None


def _median_bpm(analysis: Analysis) -> float | None:
    return 60 / float(np.median(np.diff(analysis.beats_s))) if len(analysis.beats_s) >= _LEAST_BEATS else None
