"""The analysis job. Only workers import this, since it brings PyTorch with it."""

from django.db.models import F

from ml.domain.channel_kinds import candidates
from ml.domain.errors import MissingOptionError
from ml.domain.recording import excerpt
from ml.formats.reader import open_recording
from ml.models import model_set
from ml.pipeline import stages
from webapp.jobs.runner import Claim
from webapp.recordings import later_apps, questions, results, store
from webapp.recordings.models import Analysis, Recording, Signal
from webapp.workforce.services import touch

_READING_SHARE = 0.2


def analyse_recording(claim: Claim, recording_id: int) -> None:
    recording = Recording.objects.get(pk=recording_id)
    signal = _settled_signal(claim, recording)
    before = recording.analysis
    # Another model might prefer another lead, but the corrections were made on this one.
    keep = before.channel if before and before.signal_id == signal.pk and before.depth != "none" else None

    def progress(share: float) -> None:
        claim.report(_READING_SHARE + 0.75 * share, "Finding beats, noise and rhythm")

    progress(0)
    models = model_set.load(later_apps.model_folders(recording))
    case = stages.analyse_channels(
        store.channels(signal), recording.answers, models, denoise=True, progress=progress, keep=keep
    )
    found = case.analysis
    claim.report(0.95, "Saving the results")
    with store.draft(recording) as draft:
        draft.add_analysis(found, case.denoised)
        draft.flush()
        with claim.finishing():
            analysis = Analysis.objects.create(
                signal=signal,
                key=draft.key,
                channel=case.leads[0],
                depth=found.depth,
                model_version=found.model_version,
                classifiers=found.classifiers,
                screen=found.screen,
                duration_s=found.duration_s,
                warnings=found.warnings + questions.reminders(recording),
            )
            Recording.objects.filter(pk=recording.pk).update(
                analysis=analysis,
                revision=F("revision") + 1,
                analysed_at_revision=F("revision") + 1,
                heart=None,
                preview=None,
            )
            touch(pk=recording.session_id)
    if analysed := Recording.objects.with_results().filter(pk=recording.pk).first():
        results.heart_of(analysed)  # so that the first page to list it need not wait
        questions.share_answers(analysed)


def _settled_signal(claim: Claim, recording: Recording) -> Signal:
    """The upload as read, once it is clear what to analyse. What the file leaves open is recalled, or else asked."""
    try:
        return _signal(claim, recording)
    except MissingOptionError as question:
        with claim.holding():
            questions.note(recording, question)
            is_recalled = questions.recall(recording)
        if not is_recalled:
            raise
    return _signal(claim, recording)


def _signal(claim: Claim, recording: Recording) -> Signal:
    signal = recording.signal_as_answered() or _read(claim, recording)
    names, kinds = ([channel[key] for channel in signal.channels] for key in ("name", "kind"))
    try:
        candidates(names, kinds, recording.channel, recording.kind)
    except MissingOptionError as question:
        question.preview = {channel.name: excerpt(channel.load()) for channel in store.channels(signal)}
        question.layout = signal.layout
        raise
    return signal


def _read(claim: Claim, recording: Recording) -> Signal:
    claim.report(0, "Reading the file")
    with (
        store.draft(recording) as draft,
        open_recording(store.upload_paths(recording), recording.answers, draft.folder.parent) as read,
    ):
        for index, channel in enumerate(read.channels):
            draft.add_channel(index, channel)
            claim.report(_READING_SHARE * (index + 1) / len(read.channels), "Reading the file")
        draft.flush()
        with claim.holding():
            return Signal.objects.create(
                recording=recording,
                key=draft.key,
                format=read.format,
                layout=read.layout,
                given_rate_hz=recording.rate_hz,
                given_kind=recording.kind,
                given_channel=recording.channel,
                start="" if read.start is None else read.start.isoformat(),
                channels=[
                    {"name": c.name, "unit": c.unit, "rate_hz": c.rate_hz, "n_samples": c.n_samples, "kind": c.kind}
                    for c in read.channels
                ],
                warnings=read.warnings,
            )
