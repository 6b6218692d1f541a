"""Import and try models, and export reviewed spans. What needs PyTorch is handed to a worker."""

import shutil
import tempfile
import uuid
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.core.files import File

from ml.datasets.reviewed_export import export_clips
from ml.domain.errors import ConflictError, InputError
from ml.models.front_end.reviewed_clips import clips_of
from webapp.jobs.models import Job
from webapp.jobs.services import enqueue
from webapp.learning import material
from webapp.learning.models import ModelVersion
from webapp.recordings.models import Recording
from webapp.recordings.results import analysis_of

_MOST_BYTES = 500 * 2**20


def incoming(name: str) -> Path:
    return Path(settings.DATA_DIR) / "incoming" / name


def queue_import(file: "File[Any]", rate_hz: float | None = None) -> Job:
    if file.size > _MOST_BYTES:
        raise InputError(f"A model may be {_MOST_BYTES // 2**20} MB at most.")
    name = f"model-{uuid.uuid4()}.zip"
    with incoming(name).open("wb") as copy:
        copy.writelines(file.chunks())
    return enqueue("import-model", name=name, rate_hz=rate_hz)


def queue_trial(model: ModelVersion, recording: Recording, start_s: float) -> Job:
    if model.why_no_trial:
        raise InputError(model.why_no_trial)
    if analysis_of(recording).depth != "waveform":
        raise InputError("This recording has no ECG to try a model on.")
    if start_s >= analysis_of(recording).duration_s:
        raise InputError(f"The recording lasts only {analysis_of(recording).duration_s:g} s.")
    return enqueue("try-model", model_id=model.pk, recording_id=recording.pk, start_s=start_s)


def export_spans(folder: Path) -> int:
    """Every reviewed span as a WFDB data set, with subjects as numbers. Gives the number of records."""
    sources = material.reviewed_sources()
    if not sources:
        raise ConflictError("Nothing has been reviewed yet.")
    return export_clips((clip for source in sources for clip in clips_of(material.opened(source))), folder)


def zipped_spans() -> IO[bytes]:
    """An open file that no longer has a name, and so is gone once it is closed."""
    with tempfile.TemporaryDirectory(dir=incoming("")) as scratch:
        export_spans(Path(scratch) / "reviewed-spans")
        return Path(shutil.make_archive(f"{scratch}/spans", "zip", scratch, "reviewed-spans")).open("rb")
