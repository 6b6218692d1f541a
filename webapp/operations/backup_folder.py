"""Encrypted, incremental backups in a folder. Each `.zip.age` file is a zip, encrypted with age.

recipient.txt                   the public half of the key
backups/<time>.zip.age          the rows at that time, as in a single-file backup
backups/<time>.parts            the parts that it needs
backups/<time>.good             it has been read back
parts/<owner>/<name>.zip.age    one folder of the data folder. It is written again only once it has been compacted.
"""

import fcntl
import hashlib
import os
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import IO

import pyrage
from django.utils import timezone

from ml.domain.errors import ConflictError, InputError
from ml.domain.wording import several
from webapp.common.outages import is_disk_full
from webapp.operations import backup
from webapp.operations.backup import Taken, appearing
from webapp.operations.inventory import entries, files_under, root
from webapp.workforce import erasure_list

KEY = "backup-key"
_SUFFIX, _TIME = ".zip.age", "%Y-%m-%dT%H%M%S.%fZ"
_PARTS_DIGEST = "parts.sha256"
Report = Callable[[str], None]
"""It is told of each step, so that a long backup is not taken for a hung one."""


def read_key(path: Path) -> pyrage.x25519.Identity:
    """A file as `age-keygen` writes it."""
    try:
        lines = path.read_text(encoding="utf-8-sig", errors="replace").split()
        return pyrage.x25519.Identity.from_str(next((line for line in lines if line.startswith("AGE-SECRET")), ""))
    except OSError as error:
        raise InputError(f"The backups' key cannot be read from {path}: {error.strerror}.") from error
    except pyrage.IdentityError:
        raise InputError(f"{path} holds no age key.") from None


def keep_key(key: pyrage.x25519.Identity) -> None:
    """As the installation's own, unless it has one."""
    if not root(KEY).exists():
        with appearing(root(KEY)) as partial:
            partial.write_text(f"# public key: {key.to_public()}\n{key}\n", encoding="utf-8")


def time_of(name: str) -> datetime:
    return datetime.strptime(name, _TIME).replace(tzinfo=UTC)


def names_in(path: Path, suffix: str = _SUFFIX) -> list[str]:
    """Of the backups in a folder, oldest first."""
    return [file.name.removesuffix(suffix) for file in entries(path / "backups") if file.name.endswith(suffix)]


def last_good(path: Path) -> datetime | None:
    return max(map(time_of, names_in(path, ".good")), default=None)


class BackupFolder:
    def __init__(self, path: Path, key: pyrage.x25519.Identity, report: Report = lambda _: None) -> None:
        self.path, self.key, self._report = path, key, report
        self._new: set[str] = set()
        recipient = path / "recipient.txt"
        if recipient.is_file() and recipient.read_text().strip() != str(key.to_public()):
            raise InputError(f"The backups in {path} are encrypted with another key.")

    def _of(self, name: str, suffix: str = _SUFFIX) -> Path:
        return self.path / "backups" / f"{name}{suffix}"

    def _encrypt(self, plain: IO[bytes], target: Path) -> None:
        plain.seek(0)
        target.parent.mkdir(parents=True, exist_ok=True)
        with appearing(target) as partial, partial.open("wb") as file:
            pyrage.encrypt_io(plain, file, [self.key.to_public()])

    @contextmanager
    def _opened(self, path: Path) -> Iterator[zipfile.ZipFile]:
        """What is decrypted stays in the data folder, in a file with no name."""
        with tempfile.TemporaryFile(dir=root("incoming")) as plain:
            try:
                with path.open("rb") as file:
                    pyrage.decrypt_io(file, plain, [self.key])
            except (pyrage.DecryptError, OSError) as error:
                if is_disk_full(error):
                    raise
                raise InputError(f"{path} is missing or damaged.") from error
            with zipfile.ZipFile(plain) as archive:
                yield archive

    def _save_part(self, folder: Path, parts: list[str]) -> bool:
        try:
            content = [(str(file.relative_to(root())), file.stat().st_size) for file in files_under(folder)]
        except FileNotFoundError:
            return False
        # An upload's own name may be a person's, so it is hashed with the key.
        name = hashlib.sha256(f"{self.key} {content}".encode(errors="surrogateescape")).hexdigest()[:32]
        part = f"{folder.parent.name}/{name}{_SUFFIX}"
        self._report("Writing")
        if not (self.path / "parts" / part).exists():
            with tempfile.TemporaryFile(dir=root("incoming")) as plain:
                with backup.new_zip(plain) as archive:
                    if not backup.add_folder(archive, folder):
                        return False
                self._encrypt(plain, self.path / "parts" / part)
            self._new.add(part)
        parts.append(part)
        return True

    def take(self) -> tuple[str, Taken]:
        """Gives its name too."""
        name, parts = timezone.now().strftime(_TIME), list[str]()
        (self.path / "recipient.txt").write_text(f"{self.key.to_public()}\n")
        erasure_list.keep_beside(self.path)
        with tempfile.TemporaryFile(dir=root("incoming")) as plain:
            with backup.new_zip(plain) as archive:
                taken = backup.write(archive, lambda folder: self._save_part(folder, parts))
                archive.writestr(_PARTS_DIGEST, _digest(parts))
            self._of(name).parent.mkdir(exist_ok=True)
            with appearing(self._of(name, ".parts")) as partial:
                partial.write_text("\n".join(parts))
            self._encrypt(plain, self._of(name))
        return name, taken

    def _listed(self, name: str) -> list[str]:
        return self._of(name, ".parts").read_text().split()

    @contextmanager
    def opened(self, name: str) -> Iterator[tuple[zipfile.ZipFile, list[str]]]:
        """Its rows, and its parts but for those of people who have been erased since."""
        with self._opened(self._of(name)) as rows:
            if not self._of(name, ".parts").exists() or rows.read(_PARTS_DIGEST).decode() != _digest(
                self._listed(name)
            ):
                raise InputError(f"{self._of(name, '.parts')} is missing or damaged.")
            erased = erasure_list.words()
            yield rows, [part for part in self._listed(name) if part.partition("/")[0] not in erased]

    def each_part(self, parts: list[str]) -> Iterator[zipfile.ZipFile]:
        for part in parts:
            with self._opened(self.path / "parts" / part) as archive:
                yield archive

    def _is_whole(self, part: str) -> bool:
        self._report("Reading back")
        with suppress(InputError, zipfile.BadZipFile, zlib.error), self._opened(self.path / "parts" / part) as archive:
            if archive.testzip() is None:
                os.utime(self.path / "parts" / part)  # when it was last read back
                return True
        return False

    def verify(self, name: str, most_old_bytes: float = float("inf")) -> None:
        """Read back its rows, the parts just written, and so many bytes of those unread the longest.

        A damaged part is set aside, so that the next backup writes it again.
        """
        with self.opened(name) as (rows, parts):
            if rows.testzip():
                raise InputError(f"{self._of(name)} is damaged.")
        paths = {part: self.path / "parts" / part for part in parts}
        stats = {part: path.stat() for part, path in paths.items() if path.exists()}
        damaged = [part for part in parts if part not in stats]
        for part in sorted(stats, key=lambda part: stats[part].st_mtime):
            if part in self._new or most_old_bytes > 0:
                most_old_bytes -= stats[part].st_size * (part not in self._new)
                if not self._is_whole(part):
                    paths[part].rename(paths[part].with_suffix(".damaged"))
                    damaged.append(part)
        if damaged:
            for other in names_in(self.path, ".good"):
                if set(damaged) & set(self._listed(other)):
                    self._of(other, ".good").unlink()
            raise InputError(f"Missing or damaged: {several(len(damaged), 'part')} of the backup. Take another now.")
        self._of(name, ".good").touch()

    def prune(self, kept_for: timedelta) -> None:
        """Older backups go, but never the last good one; then every part that none needs, and those of the erased."""
        good = last_good(self.path)
        for name in names_in(self.path):
            if good and time_of(name) < min(good, timezone.now() - kept_for):
                for suffix in (".good", _SUFFIX, ".parts"):
                    self._of(name, suffix).unlink(missing_ok=True)
        needed, erased = {part for name in names_in(self.path) for part in self._listed(name)}, erasure_list.words()
        for owner in entries(self.path / "parts"):
            for file in entries(owner):
                if owner.name in erased or f"{owner.name}/{file.name}" not in needed:
                    file.unlink()
            with suppress(OSError):  # unless it is empty
                owner.rmdir()
        for file in (self.path / "backups").glob("*.partial"):
            file.unlink()


def _digest(parts: list[str]) -> str:
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()


@contextmanager
def for_writing(path: Path, report: Report = lambda _: None) -> Iterator[BackupFolder]:
    """With the installation's key, which is made if need be. One process writes at a time."""
    if not path.is_dir():  # to make it might put the backups on the disk that a missing volume is mounted on
        raise InputError(f"The folder for backups, {path}, does not exist.")
    if not (path / "recipient.txt").exists() and {"parts", "backups"} & {entry.name for entry in entries(path)}:
        raise InputError(f"{path} holds other files under the names that backups use. Give them a folder of their own.")
    try:
        with (path / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if not (path / "recipient.txt").exists():
                keep_key(pyrage.x25519.Identity.generate())
            yield BackupFolder(path, read_key(root(KEY)), report)
    except BlockingIOError:
        raise ConflictError(f"Another backup is being written to {path}.") from None
    except (OSError, pyrage.EncryptError) as error:
        raise InputError(
            f"The backup cannot be written to {path}: {getattr(error, 'strerror', None) or error}."
        ) from error
