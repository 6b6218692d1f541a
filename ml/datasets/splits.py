"""Which side of the split each public record is on. The three shipped ECG models share this one split.

The side follows from the patient and not from the record, since some patients appear twice, even in different sets.
"""

import csv
from functools import cache
from typing import Literal

from ml.datasets import public

Side = Literal["train", "validation", "test"]

_SAME_PATIENT = {"mitdb-201": "mitdb-202", "qtdb-sele0122": "qtdb-sele0121", "qtdb-sele0133": "qtdb-sele0129"}
_EXCERPTED_BY_QTDB = {"sel3": "stdb", "sel8": "svdb"}
"""`sel803` is cut from `svdb` 803."""
TEST = {
    "mitdb": [*public.DS2, "102", "104", "107", "217"],
    "svdb": "804 809 823 827 842 846 851 856 860 864 868 875 879 884 888 893".split(),
    "nsrdb": ["16265", "16539", "16795"],
    "exercise": ["s6", "s8", "s9"],
    "shirts": ["001", "012"],
    "mmash": ["user_1", "user_2", "user_3"],
    "vfdb": public.VFDB_HELD_OUT,
}
VALIDATION = {
    "mitdb": ["109", "114", "118", "223"],
    "svdb": "807 824 841 852 859 869 878 885".split(),
    "stdb": ["304", "307"],
    "qtdb": "sel14172 sele0110 sele0129 sele0210 sele0409".split(),
    "nsrdb": ["16786", "18177"],
    "exercise": ["s4"],
    "shirts": ["009"],
    "mmash": ["user_10"],
    "vfdb": ["420", "424", "614"],
}
_BY_LAST_DIGIT = {"cinc2017": ("05", "1"), "chapman": ("048", "1")}
"""Those that test, and those that validate. These sets name no patients."""
_PUBLISHERS = {
    "mitdb": "MIT-BIH Arrhythmia (Moody and Mark 2001): DS1 without 201, who is 202 of DS2",
    "svdb": "Supraventricular Arrhythmia (Greenwald 1990): all but 16 test records",
    "stdb": "ST Change (Albrecht 1983): 300-304",
    "qtdb": "QT Database (Laguna et al. 1997): 56 records, of which excerpts follow the set that they are cut from",
    "nsrdb": "Normal Sinus Rhythm (Beth Israel Hospital): 130 minutes each of all but 16265, 16539 and 16795",
    "exercise": "Wrist PPG During Exercise (Jarchi and Casson 2017): the chest ECG of s2-s5",
    "shirts": "Hexoskin recordings (LMU's HAR Lab): artefact and gait of all but 001 and 012",
    "mmash": "MMASH (Rossi et al. 2020): the RR intervals of users 4-10",
    "vfdb": f"Malignant Ventricular Ectopy (Greenwald 1986): all but {', '.join(public.VFDB_HELD_OUT)}",
    "cinc2017": "CinC Challenge 2017 (Clifford et al.): names not ending in 0 or 5; those ending in 1 only validate",
    "chapman": "Chapman (Zheng et al. 2020): names not ending in 0, 4 or 8; those ending in 1 only validate",
    "ludb": "LUDB (Kalyakulina et al. 2020): all records",
    "ptb-xl": "PTB-XL (Wagner et al. 2020): folds 1-8, with beats model-labelled by XQRS; fold 9 only validates",
    "nstdb": "Noise Stress Test (Moody, Muldrow and Mark 1984): minutes 0-22; 22-24 only validate",
}
SETS = [name for name in _PUBLISHERS if name != "nstdb"]
"""Those with people in them. `nstdb` is split by time."""


def credits(names: list[str]) -> dict[str, str]:
    """For a model's card: who published each set, and which part of it was used."""
    held = {name: f"; {', '.join(people)} only for validation" for name, people in VALIDATION.items()}
    return {name: _PUBLISHERS[name] + held.get(name, "") for name in names}


@cache
def ptb_xl_rows() -> dict[str, dict[str, str]]:
    return {row["filename_lr"]: row for row in public.read_table("ptb-xl", "ptbxl_database.csv")}


def patient(name: str, record: str) -> str:
    """The same text for every record of one person, in whichever set."""
    if name == "ptb-xl":
        return f"ptb-xl-{ptb_xl_rows()[record]['patient_id']}"
    if name == "qtdb" and (source := _EXCERPTED_BY_QTDB.get(record[:4])):
        return f"{source}-{record.removeprefix('sel')}"
    own = f"{name}-{record.split('_')[0] if name == 'exercise' else record}"
    return _SAME_PATIENT.get(own, own)


def side_of(name: str, record: str) -> Side:
    if name == "ptb-xl":
        fold = int(ptb_xl_rows()[record]["strat_fold"])
        is_test, is_validation = fold == 10, fold == 9
    elif name in _BY_LAST_DIGIT:
        is_test, is_validation = (record[-1] in digits for digits in _BY_LAST_DIGIT[name])
    else:
        source, person = patient(name, record).split("-", 1)
        is_test, is_validation = (person in people.get(source, ()) for people in (TEST, VALIDATION))
    return "test" if is_test else "validation" if is_validation else "train"


def all_records(name: str) -> list[str]:
    if name == "ptb-xl":
        return list(ptb_xl_rows())
    if name in ("shirts", "mmash"):
        return sorted(path.name for path in public.folder(name).iterdir() if path.is_dir())
    if name == "cinc2017":
        with (public.folder(name) / "REFERENCE.csv").open(newline="", encoding="utf-8") as lines:
            return [row[0] for row in csv.reader(lines)]
    if name == "ludb":
        return [f"data/{record}" for record in public.record_names("ludb/data")]
    return public.record_names(name)


def records(name: str, side: Side) -> list[str]:
    return [record for record in all_records(name) if side_of(name, record) == side]
