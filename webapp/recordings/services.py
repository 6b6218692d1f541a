"""Take uploads, ask for their analysis, and delete them."""

from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.core.files import File
from django.db import transaction

from ml.errors import ConflictError, InputError
from webapp.accounts.models import User
from webapp.jobs.models import Job
from webapp.jobs.services import enqueue
from webapp.recordings import hooks, store
from webapp.recordings.models import Recording
from webapp.workforce.models import Session
from webapp.workforce.services import check_monitored, touch

_LONGEST_NAME_BYTES = 240


def check_upload_size(n_bytes: int) -> None:
    if n_bytes > settings.MAX_UPLOAD_BYTES:
        raise InputError(
            f"The upload is over the limit of {settings.MAX_UPLOAD_BYTES // 2**30} GB. Split the recording."
        )


def _by_name(files: Sequence["File[Any]"], taken: Sequence[str] = ()) -> dict[str, "File[Any]"]:
    named: dict[str, File[Any]] = {}
    for file in files:
        name = (file.name or "").replace("\\", "/").rsplit("/", 1)[-1]
        if name in ("", ".", "..") or not name.isprintable() or len(name.encode()) > _LONGEST_NAME_BYTES:
            raise InputError(f"The file name '{name[:40]}' is too long or has odd characters. Rename the file.")
        if name.casefold() in (other.casefold() for other in (*taken, *named)):
            raise InputError(f"The recording already has a file named '{name}'.")
        named[name] = file
    return named


def upload(
    session: Session,
    files: Sequence["File[Any]"],
    user: User,
    rate_hz: float | None = None,
    channel: str = "",
    device: str = "",
) -> Recording:
    """Keep the files of one recording, and queue its analysis."""
    check_monitored(session.subject)
    named = _by_name(files)
    recording = Recording(
        session=session, file_names=list(named), rate_hz=rate_hz, channel=channel, device=device, uploaded_by=user
    )
    try:
        store.save_uploads(recording, named)
        with transaction.atomic():
            recording.save()
            _queue_analysis(recording)
    except BaseException:
        if not Recording.objects.filter(key=recording.key).exists():
            store.delete(recording)
        raise
    return recording


def analyse_again(recording: Recording, files: Sequence["File[Any]"] = (), **options: Any) -> Recording:
    """Retry, perhaps with files that were missing, or with another `rate_hz`, `channel` or `device`."""
    with transaction.atomic():
        recording = locked(recording)
        check_monitored(recording.session.subject)
        if recording.job and recording.job.is_active:
            raise ConflictError("This recording is being analysed. Wait until that has ended.")
        if files and recording.signals.exists():
            raise ConflictError("This recording has been read already. Upload other files as a new recording.")
        rate_hz = options.get("rate_hz", recording.rate_hz)
        hooks.corrections.check_reanalysis(recording, at_another_rate=rate_hz != recording.rate_hz)
        if named := _by_name(files, recording.file_names):
            store.save_uploads(recording, named)
            recording.file_names += list(named)
        recording.rate_hz = rate_hz
        recording.device = options.get("device", recording.device)
        recording.channel = options.get("channel", recording.channel)
        _queue_analysis(recording)
    return recording


def locked(recording: Recording) -> Recording:
    """The row as it is now, which no one else can change until the transaction ends."""
    found = Recording.objects.select_for_update().filter(pk=recording.pk).first()
    if found is None:
        raise ConflictError("This recording has been deleted.")
    return found


def _queue_analysis(recording: Recording) -> None:
    recording.job = enqueue("analyse", recording_id=recording.pk)
    recording.save()
    touch(pk=recording.session_id)


@transaction.atomic
def delete(recording: Recording) -> None:
    recording = locked(recording)
    # Old jobs may quote its files or hold some of its signal. A worker that holds one then drops its work.
    Job.objects.filter(arguments__recording_id=recording.pk).delete()
    touch(pk=recording.session_id)
    recording.delete()
    transaction.on_commit(lambda: store.delete(recording))
