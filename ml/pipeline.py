"""From channels to an analysis. The command line, the Python API and the Celery task all come through here."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ml import device_series, twelve_lead
from ml.analysis import NOISE_TYPES, Analysis, C, NoiseMap
from ml.arrays import Floats
from ml.formats.kinds import SIGNALS, candidates
from ml.formats.recording import Answers, Channel
from ml.hub.bundle import Model
from ml.hub.description import BEAT_CLASSES, PULSE_RATE, RHYTHM, TWELVE_LEAD
from ml.hub.lineup import Lineup
from ml.leads import best_leads
from ml.physiology import gait
from ml.pulse import model as pulse_model
from ml.pulse.analysis import analyse_pulse
from ml.pulse.sensors import channels_used
from ml.rate_check import doubt_about_rate
from ml.signal import spans
from ml.tasks import quality, steady_rhythm
from ml.tasks.cross_checks import checked
from ml.tasks.proposals import Lead, propose
from ml.tasks.scan import Progress, scan
from ml.tasks.twelve_lead_screen import screen

LOWEST_RATE_HZ = 70
LOWEST_TESTED_RATE_HZ = 100
_FRONT_END_SHARE = 0.7


def analyse_channels(
    channels: Sequence[Channel],
    answers: Answers,
    models: Lineup,
    *,
    denoise: bool = False,
    progress: Progress | None = None,
    keep: int | None = None,
) -> tuple[int, Analysis, Floats | None]:
    """Choose a channel, and analyse it as deeply as its kind allows. Gives its index, then what `analyse` gives.

    The other ECG leads help, unless the answers name a channel. If they name none, `keep` is the one to choose.
    """

    def try_out(samples: Floats, rate_hz: float) -> Analysis:
        return analyse(samples, rate_hz, models.front_end)[0]

    names, kinds = [each.name for each in channels], [each.kind for each in channels]
    choice = candidates(names, kinds, answers.channel, answers.kind)
    if keep is not None and keep not in choice and not answers.channel:
        choice, answers = [keep], replace(answers, channel=names[keep])
    first = choice.index(keep) if keep in choice else None
    index, *others = (choice[i] for i in best_leads([channels[i] for i in choice], try_out, first))
    channel, duration_s = channels[index], max(each.duration_s for each in channels)
    kind = answers.kind or channel.kind
    if channel.intervals_s is not None:
        return index, device_series.analyse_intervals(channel.intervals_s, duration_s), None
    if kind == "hr":
        return index, device_series.analyse_rate(channel.load(), channel.rate_hz, duration_s), None
    if kind == "ppg":
        trained = pulse_model.estimator(models.chosen[PULSE_RATE]) if PULSE_RATE in models.chosen else None
        return index, analyse_pulse(*channels_used(channels, index), duration_s, trained, progress), None
    # A channel that is asked for by name is taken for an ECG, whatever the name says.
    if answers.kind in SIGNALS or (kind == "other" and not answers.channel):
        return index, device_series.not_analysed(duration_s), None
    samples = channel.load()
    others = [i for i in others if models.front_end.uses_context and channels[i].rate_hz >= LOWEST_RATE_HZ]
    analysis, denoised = analyse_fully(
        samples,
        channel.rate_hz,
        models,
        other_leads=[Lead(channels[i].load(), channels[i].rate_hz) for i in others],
        trunk=gait.trunk_axes(channels),
        denoise=denoise,
        progress=progress,
    )
    if analysis.lead is not None:
        analysis = replace(analysis, lead=np.array([index, *others], dtype=np.uint8)[analysis.lead])
    is_given = answers.rate_hz == channel.rate_hz
    if doubt := doubt_about_rate(samples, channel.rate_hz, analysis, try_out, is_given=is_given):
        analysis = replace(analysis, warnings=[*analysis.warnings, doubt])
    if twelve_lead.is_attempt(names):
        versions = analysis.classifiers | {TWELVE_LEAD: models[TWELVE_LEAD].version}
        analysis = replace(
            analysis, screen=screen(channels, analysis.noise_map, models[TWELVE_LEAD]), classifiers=versions
        )
    return index, analysis, denoised


def analyse_fully(
    samples: Floats,
    rate_hz: float,
    models: Lineup,
    *,
    other_leads: Sequence[Lead] = (),
    trunk: Sequence[Channel] = (),
    denoise: bool = False,
    progress: Progress | None = None,
) -> tuple[Analysis, Floats | None]:
    """`analyse`, then the beats' classes and the rhythm: the networks propose, and physiology checks."""

    def part(start: float, end: float) -> Progress | None:
        return None if progress is None else lambda share: progress(start * (1 - share) + end * share)

    analysis, denoised = analyse(
        samples, rate_hz, models.front_end, denoise=denoise, progress=part(0, _FRONT_END_SHARE)
    )
    if rate_hz < LOWEST_RATE_HZ:
        return analysis, denoised
    beat_model, rhythm_model = models[BEAT_CLASSES], models[RHYTHM]
    proposals = propose(
        [Lead(samples, rate_hz), *other_leads],
        analysis,
        beat_model,
        rhythm_model,
        lambda lead, lead_hz: analyse(lead, lead_hz, models.front_end)[0],
        part(_FRONT_END_SHARE, 1),
    )
    is_walking = gait.walking(trunk, len(proposals.dead))
    analysis = checked(proposals, beat_model.contract.thresholds, rhythm_model.contract.thresholds, is_walking)
    if models.front_end.uses_context:
        analysis = steady_rhythm.regraded(analysis)
    return replace(analysis, classifiers={each: models[each].version for each in (BEAT_CLASSES, RHYTHM)}), denoised


def analyse(
    samples: Floats, rate_hz: float, model: Model, *, denoise: bool = False, progress: Progress | None = None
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
