"""Run the front end on one ECG lead: its beats, its noise map and its denoised signal."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ml.domain.analysis import NOISE_TYPES, Analysis, C, NoiseMap
from ml.hub.description import FRONT_END
from ml.models.case import Case, Progress, Runner
from ml.models.front_end import quality, steady_rhythm
from ml.models.front_end.model import FrontEndModel, load_front_end
from ml.models.front_end.scan import scan
from ml.signal import spans
from ml.signal.arrays import Floats

LOWEST_RATE_HZ = 70
LOWEST_TESTED_RATE_HZ = 100
SHARE_OF_THE_TIME = 0.7


class FrontEndRunner(Runner[FrontEndModel]):
    def load(self, folder: Path) -> FrontEndModel:
        return load_front_end(folder)

    def run(self, case: Case) -> Case:
        model, progress = case.models[FRONT_END], case.progress_between(0, SHARE_OF_THE_TIME)
        analysis, denoised = analyse_lead(
            case.lead.load(), case.lead.rate_hz, model, denoise=case.denoise, progress=progress
        )
        return replace(case, analysis=analysis, denoised=denoised)

    def try_out(self, case: Case) -> tuple[Floats, Floats]:
        return case.analysis.beats_s, case.analysis.confidence[:, None]


RUNNER = FrontEndRunner()


def analyse_lead(
    samples: Floats, rate_hz: float, model: FrontEndModel, *, denoise: bool = False, progress: Progress | None = None
) -> tuple[Analysis, Floats | None]:
    """The front end's analysis and, if asked for, the denoised signal in the input's unit and rate."""
    duration_s = len(samples) / rate_hz
    if rate_hz < LOWEST_RATE_HZ:
        n = int(np.ceil(duration_s - 1e-6))
        nothing = NoiseMap(np.full(n, C, dtype=np.uint8), np.zeros(n), np.zeros((n, len(NOISE_TYPES))))
        reason = f"A rate of {rate_hz:g} Hz is too slow to show beats. Record at {LOWEST_TESTED_RATE_HZ} Hz or more."
        empty = np.full(len(samples), np.nan, dtype=np.float32) if denoise else None
        return Analysis(duration_s, np.empty(0), np.empty(0), np.empty((0, 2)), nothing, model.version, [reason]), empty

    found = scan(
        model.network,
        samples,
        rate_hz,
        model.beat_threshold,
        keep_denoised=denoise,
        average=model.uses_context,
        progress=progress,
    )
    noise_map, heartless = quality.grade(
        model.network.context, found, model.unreliable_threshold, model.noise_thresholds
    )
    real = ~spans.inside(found.beats["time_s"], spans.runs(heartless))
    warnings = []
    if rate_hz < LOWEST_TESTED_RATE_HZ:
        warnings.append(f"The rate of {rate_hz:g} Hz is below {LOWEST_TESTED_RATE_HZ} Hz, so beat times are coarse.")
    if (dead_s := spans.length(found.dead_s)) >= 1:
        warnings.append(f"{dead_s:.0f} s hold no signal: gaps, flat line, clipping or bare hum.")
    beats_s, confidence = np.round(found.beats["time_s"][real], 4), found.beats["confidence"][real]
    analysis = Analysis(duration_s, beats_s, confidence, found.near_misses, noise_map, model.version, warnings)
    return steady_rhythm.mended(analysis) if model.uses_context else analysis, found.denoised
