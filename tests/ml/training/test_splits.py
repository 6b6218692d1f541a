"""No patient lies on both sides of a shipped model's split."""

from collections import defaultdict

import pytest

from ml.datasets import arrhythmia, public, splits
from ml.hub.description import BEAT_CLASSES, FRONT_END, RHYTHM, read_description, shipped_folder
from ml.pretraining import front_end
from tests.support import public_data


def test_every_patient_is_on_one_side_in_all_the_sets():
    public_data("mitdb")
    sides = defaultdict(set)
    for name in splits.SETS:
        for record in splits.all_records(name):
            sides[splits.patient(name, record)].add(splits.side_of(name, record))
    assert len(sides) > 3000
    assert [patient for patient, own in sides.items() if len(own) > 1] == []


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (("mitdb", "201"), ("mitdb", "202")),
        (("qtdb", "sele0121"), ("qtdb", "sele0122")),
        (("qtdb", "sele0129"), ("qtdb", "sele0133")),
        (("qtdb", "sel803"), ("svdb", "803")),
        (("qtdb", "sel302"), ("stdb", "302")),
        (("exercise", "s4_run"), ("exercise", "s4_walk")),
    ],
)
def test_records_that_are_known_to_be_of_one_person_count_as_one(one, other):
    assert splits.patient(*one) == splits.patient(*other)
    assert splits.side_of(*one) == splits.side_of(*other)


def test_the_12_lead_model_s_folds_share_no_patient():
    public_data("ptb-xl")
    folds = defaultdict(set)
    for row in splits.ptb_xl_rows().values():
        folds[row["patient_id"]].add(max(8, int(row["strat_fold"])))
    assert set(map(len, folds.values())) == {1}


def test_the_noise_is_split_by_time():
    assert public.NOISE_MINUTES["train"][1] <= public.NOISE_MINUTES["validation"][0]
    assert public.NOISE_MINUTES["validation"][1] <= 24 <= public.NOISE_MINUTES["test"][0]


def test_the_customary_split_does_not_overlap():
    assert not set(public.DS1) & set(public.DS2)
    assert set(public.DS1_VALIDATION) < set(public.DS1)


@pytest.mark.parametrize("purpose", [FRONT_END, BEAT_CLASSES, RHYTHM])
def test_the_shipped_weights_were_trained_on_this_split(purpose):
    now = front_end.TRAINING_DATA if purpose == FRONT_END else arrhythmia.credits(purpose)
    assert read_description(shipped_folder(purpose))["training"]["data"] == now
