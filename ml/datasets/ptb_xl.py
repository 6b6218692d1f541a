"""PTB-XL, whole or in part, by its own folds: 1-8 train, 9 validates, 10 tests. No patient is in two folds."""

import ast

import numpy as np

from ml.datasets import public
from ml.domain import twelve_lead
from ml.domain.errors import InputError
from ml.training.examples import About, Dataset, Example
from ml.training.recipe import Data

_COMMONEST_SUBCLASSES = (
    "NORM",
    "IMI",
    "AMI",
    "STTC",
    "NST_",
    "ISC_",
    "ISCA",
    "LVH",
    "LAFB/LPFB",
    "IRBBB",
    "IVCD",
    "_AVB",
)
"""Learned beside the four diagnoses, since they say more of each record."""


def load(data: Data) -> Dataset:
    if data.target not in ("diagnoses", "infarction"):
        raise InputError("The source 'ptb-xl' has the targets 'diagnoses' and 'infarction'.")
    if (data.rate_hz, data.window_s) != (twelve_lead.RATE_HZ, twelve_lead.DURATION_S):
        raise InputError("The source 'ptb-xl' needs rate_hz = 100 and window_s = 10.")
    places = {lead.casefold(): i for i, lead in enumerate(twelve_lead.LEADS)}
    if unknown := [lead for lead in data.leads or () if lead.casefold() not in places]:
        raise InputError(f"There is no lead '{unknown[0]}'. The leads are {', '.join(twelve_lead.LEADS)}.")
    chosen = [places[lead.casefold()] for lead in data.leads or twelve_lead.LEADS]
    root = str(data.path.resolve()) if data.path else "ptb-xl"
    statements = {row[""]: row for row in public.read_table(root, "scp_statements.csv") if row["diagnostic_class"]}
    parts: tuple[list[Example], ...] = ([], [], [])
    for row in public.read_table(root, "ptbxl_database.csv"):
        said = [statements[code] for code in ast.literal_eval(row["scp_codes"]) if code in statements]
        classes, subclasses = (
            {statement[key] for statement in said} for key in ("diagnostic_class", "diagnostic_subclass")
        )
        if data.target == "diagnoses":
            y = [name in classes for name in twelve_lead.DIAGNOSES]
        elif "MI" in classes or classes == {"NORM"}:
            y = ["MI" in classes]
        else:
            continue
        y += [name in subclasses for name in _COMMONEST_SUBCLASSES]
        leads_mv, rate_hz = public.read_leads(root, row["filename_lr"])
        x = twelve_lead.prepared(leads_mv[chosen], rate_hz)
        parts[max(0, int(row["strat_fold"]) - 8)].append(Example(x, np.array(y, dtype=np.float32), row["patient_id"]))
    n_train, n_validation, n_test = map(len, parts)
    credit = (
        f"PTB-XL (Wagner et al. 2020, CC BY 4.0): {n_train:,} records of folds 1-8 train; {n_validation:,} of fold 9 "
        f"calibrate and set the thresholds; {n_test:,} of fold 10 test"
    )
    is_whole = data.target == "diagnoses"
    about = About(
        "twelve-lead" if is_whole else None,
        tuple(twelve_lead.LEADS[i] for i in chosen),
        tuple(twelve_lead.DIAGNOSES) if is_whole else ("MI",),
        {"ptb-xl": credit},
    )
    return Dataset(*parts, about=about)
