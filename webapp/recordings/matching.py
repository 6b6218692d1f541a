"""Sort dropped files into recordings, and suggest whose each is and of which day. A person confirms both."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import PurePosixPath

from ml.domain.errors import InputError
from ml.formats.files.archive import is_note
from webapp.recordings.services import check_upload_size
from webapp.workforce.models import Subject

_POLAR = re.compile(r"(Polar_.+)_(\d{8}_\d{6})_\w+\.txt", re.IGNORECASE)
_POLAR_STARTS_WITHIN_S = 120
_EMPATICA = {"acc.csv", "bvp.csv", "eda.csv", "hr.csv", "ibi.csv", "temp.csv"}
_DATE_IN_NAME = re.compile(r"(?<!\d)(20\d\d)([-_.]?)(\d\d)\2(\d\d)(?:[-_ T]\d\d[-_.]?\d\d[-_.]?\d\d)?(?!\d)")
_DATES_IN_HEAD = (
    (r"(20\d\d-\d\d-\d\d)[T ]\d\d:\d\d", "%Y-%m-%d"),
    (r"Startdate (\d\d-[A-Z]{3}-20\d\d)", "%d-%b-%Y"),
    (r'"date": "(20\d\d-\d+-\d+)"', "%Y-%m-%d"),
    (r"Date=(20\d{6})", "%Y%m%d"),
    (r"\d:\d\d\S* (\d\d/\d\d/20\d\d)\s", "%d/%m/%Y"),
)


@dataclass(frozen=True)
class Dropped:
    path: str
    size: int
    head: str = ""
    """The file's first characters; all of them, for a WFDB header."""

    @property
    def place(self) -> PurePosixPath:
        return PurePosixPath(self.path.replace("\\", "/").casefold())


@dataclass
class Match:
    files: list[int] = field(default_factory=list)
    """Indices into the dropped files."""
    subject: int | None = None
    date: "date | None" = None
    refusal: str = ""


def match(dropped: Sequence[Dropped], subjects: Iterable[Subject]) -> list[Match]:
    """Files that belong to no recording, such as notes, are left out."""
    patterns = [(subject.pk, spelling) for subject in subjects for spelling in _spellings(subject)]
    matches = []
    for group in _groups(dropped):
        files = [dropped[i] for i in group]
        found = Match(group, _subject(files[0].path, patterns), _date(files[0]))
        try:
            check_upload_size(sum(file.size for file in files), len(files))
        except InputError as error:
            found.refusal = str(error)
        matches.append(found)
    return matches


def _groups(dropped: Sequence[Dropped]) -> list[list[int]]:
    by_place = {file.place: i for i, file in enumerate(dropped)}
    records = {i: _wfdb_files(i, dropped, by_place) for place, i in by_place.items() if place.suffix == ".hea"}
    segments = {j for i, files in records.items() for j in files if j != i}
    groups = [files for i, files in records.items() if i not in segments]
    taken = {j for files in groups for j in files}
    sets: dict[object, list[int]] = {}
    polar_starts: dict[object, datetime] = {}
    for i in sorted(set(range(len(dropped))) - taken, key=lambda i: dropped[i].place):
        place, key = dropped[i].place, object()
        if len(dropped) > 1 and (is_note(place) or place.name.startswith(".")):
            continue
        if place.name in _EMPATICA and re.match(r"1\d{9}|20\d\d-", dropped[i].head):
            key = place.parent
        elif (polar := _POLAR.fullmatch(place.name)) and (start := _parsed(polar[2], "%Y%m%d_%H%M%S")):
            sensor = place.parent / polar[1]
            if (start - polar_starts.get(sensor, datetime.min)).total_seconds() > _POLAR_STARTS_WITHIN_S:
                polar_starts[sensor] = start
            key = (sensor, polar_starts[sensor])
        sets.setdefault(key, []).append(i)
    return sorted([*groups, *sets.values()], key=lambda files: dropped[files[0]].place)


def _wfdb_files(header: int, dropped: Sequence[Dropped], by_place: dict[PurePosixPath, int]) -> list[int]:
    """The header, then what it and its segments' headers name, and the annotations that share its stem."""
    place, files = dropped[header].place, [header]
    for i in files:
        if dropped[i].place.suffix == ".hea":
            lines = [line.split() for line in dropped[i].head.casefold().splitlines() if line.strip()[:1] not in "#"]
            for line in lines[1:]:
                named = (by_place.get(place.parent / name) for name in (line[0], f"{line[0]}.hea"))
                files += [j for j in named if j is not None and j not in files]
    beside = (i for other, i in by_place.items() if other.stem == place.stem and other.parent == place.parent)
    return files + [i for i in beside if i not in files and dropped[i].place.suffix not in (".csv", ".edf", ".zip")]


def _parsed(text: str, form: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.strptime(text, form)
    return None


def _date(file: Dropped) -> date | None:
    found = [_parsed(f"{match[1]}{match[3]}{match[4]}", "%Y%m%d") for match in _DATE_IN_NAME.finditer(file.path)][::-1]
    found += [_parsed(match[1], form) for pattern, form in _DATES_IN_HEAD if (match := re.search(pattern, file.head))]
    return next((moment.date() for moment in found if moment), None)


def _words(text: str) -> list[str]:
    """Without accents, letter case or punctuation, so that `w01` is W-01 and `joao_silva` is João Silva."""
    plain = "".join(
        character
        for character in unicodedata.normalize("NFKD", text.casefold())
        if not unicodedata.combining(character)
    )
    return re.findall(r"\d+|[^\W\d_]+", plain)


def _spellings(subject: Subject) -> list[str]:
    name = _words(subject.name)
    return [f" {' '.join(words)} " for words in (_words(subject.pseudonym), name, name[-1:] + name[:-1]) if words]


def _subject(path: str, patterns: list[tuple[int, str]]) -> int | None:
    """The one subject whom the path names. W-1 gives way to W-1-B, but two different people leave it open."""
    text = f" {' '.join(_words(_DATE_IN_NAME.sub(' ', _POLAR.sub('', path))))} "
    hits = [(pk, spelling) for pk, spelling in patterns if spelling in text]
    whole = {pk for pk, spelling in hits if not any(spelling in other and spelling != other for _, other in hits)}
    return whole.pop() if len(whole) == 1 else None
