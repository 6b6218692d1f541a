"""Notice the same recording uploaded twice, under whatever names."""

import hashlib
from pathlib import Path

from ml.formats.files.archive import is_note
from webapp.accounts.models import User
from webapp.recordings import store
from webapp.recordings.models import Recording
from webapp.workforce.scope import within_reach


def _data_files(recording: Recording) -> list[Path]:
    paths = [path for path in store.upload_paths(recording) if path.is_file()]
    return [path for path in paths if not is_note(path)] or paths


def fingerprint(recording: Recording) -> str:
    digests = []
    for path in _data_files(recording):
        with path.open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").digest())
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()


def original_of(recording: Recording, user: User) -> Recording | None:
    """The first with the same content, among those that the user may know of."""
    sizes = sorted(path.stat().st_size for path in _data_files(recording))
    for older in Recording.objects.filter(session__subject=recording.session.subject_id, fingerprint=""):
        if sorted(path.stat().st_size for path in _data_files(older)) == sizes:  # from before there were fingerprints
            Recording.objects.filter(pk=older.pk).update(fingerprint=fingerprint(older))
    return within_reach(user, Recording.objects.filter(fingerprint=recording.fingerprint)).order_by("id").first()
