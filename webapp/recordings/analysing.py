"""The analysis job. Only workers import this, since it brings PyTorch with it."""

from django.db.models import F

from ml import pipeline
from ml.formats.kinds import choose_ecg, kind_of
from ml.formats.reader import open_recording
from ml.formats.recording import Answers
from ml.hub import bundle
from webapp.jobs.runner import Claim
from webapp.recordings import hooks, results, store
from webapp.recordings.models import Analysis, Recording, Signal
from webapp.workforce.services import touch

_READING_SHARE = 0.2


def analyse_recording(claim: Claim, recording_id: int) -> None:
    recording = Recording.objects.get(pk=recording_id)
    signal = recording.signals.filter(given_rate_hz=recording.rate_hz).first() or _read(claim, recording)
    index = choose_ecg([channel["name"] for channel in signal.channels], recording.channel)

    def progress(share: float) -> None:
        claim.report(_READING_SHARE + 0.75 * share, "Finding beats and noise")

    progress(0)
    model = bundle.load(hooks.model_folder(recording))
    samples, rate_hz = store.channel(signal, index).samples, signal.channels[index]["rate_hz"]
    found, denoised = pipeline.analyse(samples, rate_hz, model, denoise=True, progress=progress)
    assert denoised is not None
    claim.report(0.95, "Saving the results")
    with store.draft(recording) as draft:
        draft.add_analysis(found, denoised)
        draft.flush()
        with claim.finishing():
            analysis = Analysis.objects.create(
                signal=signal,
                key=draft.key,
                channel=index,
                model_version=found.model_version,
                duration_s=found.duration_s,
                warnings=found.warnings,
            )
            Recording.objects.filter(pk=recording.pk).update(
                analysis=analysis, revision=F("revision") + 1, analysed_at_revision=F("revision") + 1, heart=None
            )
            touch(pk=recording.session_id)
    if analysed := Recording.objects.with_results().filter(pk=recording.pk).first():
        results.heart_of(analysed)  # so that the first page to list it need not wait


def _read(claim: Claim, recording: Recording) -> Signal:
    claim.report(0, "Reading the file")
    with (
        open_recording(store.upload_paths(recording), Answers(recording.rate_hz)) as read,
        store.draft(recording) as draft,
    ):
        for index, channel in enumerate(read.channels):
            draft.add_channel(index, channel.load())
            claim.report(_READING_SHARE * (index + 1) / len(read.channels), "Reading the file")
        draft.flush()
        with claim.holding():
            return Signal.objects.create(
                recording=recording,
                key=draft.key,
                format=read.format,
                given_rate_hz=recording.rate_hz,
                start=read.start.isoformat() if read.start else "",
                channels=[
                    {
                        "name": c.name,
                        "unit": c.unit,
                        "rate_hz": c.rate_hz,
                        "n_samples": c.n_samples,
                        "kind": kind_of(c.name),
                    }
                    for c in read.channels
                ],
                warnings=read.warnings,
            )
