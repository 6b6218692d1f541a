"""Notice when an ECG was read at the wrong sampling rate. Every figure is then wrong by the same factor."""

from dataclasses import replace

import numpy as np

from ml.domain.analysis import Analysis
from ml.hub.description import FRONT_END
from ml.models.case import Case
from ml.models.front_end.run import analyse_lead
from ml.pipeline.lead_choice import merit

_USUAL_BPM = (48, 135)
_FACTORS = (0.5, 2, 0.25, 4)
_POOR, _GOOD = 0.6, 0.9
_TRIAL_S = 40
_LEAST_BEATS = 8


def check_sampling_rate(case: Case) -> Case:
    doubt = _doubt(case)
    return replace(case, analysis=replace(case.analysis, warnings=[*case.analysis.warnings, doubt])) if doubt else case


def _doubt(case: Case) -> str | None:
    """A warning, or None.

    The network reads an ECG well at half or twice its speed, so there only the heart rate can tell. That is weak
    evidence, and is held only against a rate that a person gave. Further off, it reads much better at the true rate.
    """
    samples, rate_hz, found = case.lead.load(), case.lead.rate_hz, case.analysis
    if merit(found) < _POOR:
        for factor in _FACTORS:
            n = round(_TRIAL_S * rate_hz * factor)
            trial = analyse_lead(
                samples[max(0, (len(samples) - n) // 2) :][:n], rate_hz * factor, case.models[FRONT_END]
            )[0]
            if merit(trial) > _GOOD and (bpm := _median_bpm(trial)) and _USUAL_BPM[0] <= bpm <= _USUAL_BPM[1]:
                return (
                    f"The signal reads poorly at {rate_hz:g} Hz, but a part of it reads well at {rate_hz * factor:g} "
                    f"Hz, as {bpm:.0f} bpm. Check that the sampling rate is right."
                )
    if case.is_rate_given and (bpm := _median_bpm(found)) and not _USUAL_BPM[0] <= bpm <= _USUAL_BPM[1]:
        factor = 2 if bpm < _USUAL_BPM[0] else 0.5
        return (
            f"At the {rate_hz:g} Hz given, the heart beats at about {bpm:.0f} bpm; at {rate_hz * factor:g} Hz it would "
            f"be {bpm * factor:.0f}. Check that the sampling rate is right."
        )
    return None


def _median_bpm(analysis: Analysis) -> float | None:
    return 60 / float(np.median(np.diff(analysis.beats_s))) if len(analysis.beats_s) >= _LEAST_BEATS else None
