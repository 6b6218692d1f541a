import numpy as np
import pytest

import shiftbeat
from ml.datasets import public
from ml.domain import twelve_lead
from ml.domain.recording import Answers, Channel
from ml.models import model_set
from ml.models.twelve_lead import run
from ml.pipeline import stages
from tests.arrhythmia import RATE_HZ, twelve_leads
from tests.support import public_data

NOISE = np.random.default_rng(0).normal(0, 0.2, (2, 2500))


def screened(leads, unit="mV", rate_hz=RATE_HZ):
    channels = [Channel.of(name, samples, rate_hz, unit) for name, samples in leads.items()]
    return stages.analyse_channels(channels, Answers(channel=channels[0].name), model_set.load()).analysis.screen


def chances(screen):
    return {finding["code"]: finding["probability"] for finding in screen["findings"]}


@pytest.mark.parametrize(
    ("name", "lead"),
    [("avr", "aVR"), ("ECG AVF", "aVF"), ("Lead_iii", "III"), ("v1", "V1"), ("DII", "II"), ("EKG-C6", "V6")]
    + [(name, None) for name in ("MLII", "V7", "-aVR", "V4R", "IV", "ECG")],
)
def test_a_lead_is_known_by_its_name(name, lead):
    assert twelve_lead.lead_named(name) == lead


def test_order_case_unit_and_derived_limb_leads_change_nothing():
    leads = twelve_leads(infarct=True)
    plain = chances(screened(leads))
    odd = {name.swapcase(): 1000 * leads[name] + 300 for name in reversed(leads) if name not in ("III", "aVL")}
    screen = screened(odd, "µV")
    assert chances(screen) == pytest.approx(plain, abs=0.01)
    assert screen["derived_leads"] == ["III", "aVL"]


@pytest.mark.parametrize(
    ("change", "options", "reason"),
    [
        ({"V2": None, "V5": None}, {}, "Leads V2 and V5 are missing"),
        ({}, {"unit": ""}, "no known unit"),
        ({}, {"unit": "Anna's counts"}, "no known unit"),
        ({}, {"unit": "V"}, "which no heart gives"),
        ({"V3": np.zeros(2500)}, {}, "Lead V3 is flat"),
        ({"V4": np.r_[np.nan, np.ones(2499)]}, {}, "Lead V4 is broken by gaps"),
        ({"III": twelve_leads()["aVR"]}, {}, "contradict"),
        ({"ecg v1": twelve_leads()["V1"]}, {}, "More than one channel is named as lead V1"),
        ({}, {"rate_hz": 500}, "this lasts 5 s"),
        (
            dict(zip(["I", "II"], NOISE, strict=True)) | dict.fromkeys(["III", "aVR", "aVL", "aVF"]),
            {},
            "readable heartbeat",
        ),
    ],
)
def test_what_cannot_be_trusted_is_withheld_with_its_cause(change, options, reason):
    leads = {name: x.astype(np.float32) for name, x in (twelve_leads() | change).items() if x is not None}
    screen = screened(leads, **options)
    assert reason in screen["withheld"]
    assert "Anna" not in screen["withheld"]
    assert screen["findings"] == []


def test_ten_seconds_without_a_gap_are_chosen_from_a_longer_ecg():
    leads = twelve_leads(duration_s=30)
    leads["V6"][1000:1100] = np.nan
    screen = screened(leads)
    assert (screen["withheld"], screen["start_s"] >= 5) == (None, True)


def test_a_simulated_infarct_is_suspected_and_its_samples_shares_add_up_to_the_logit():
    healthy, ill = (screened(twelve_leads(infarct=infarct))["findings"][0] for infarct in (False, True))
    assert (healthy["suspected"], ill["suspected"]) == (False, True)

    model, x = (
        model_set.load()["twelve-lead"],
        twelve_lead.prepared(np.stack(list(twelve_leads(infarct=True).values())), RATE_HZ),
    )
    before, after = (np.log(p := model.chances(inputs)[0]) - np.log(1 - p) for inputs in (0 * x, x))
    total = run.attributions(model, x)[0].sum() * model.contract.calibration[0][0]
    assert total == pytest.approx(after - before, abs=0.6)


@pytest.mark.parametrize(("statement", "code", "leads"), [("IMI", "MI", ["III", "aVF"]), ("LVH", "HYP", ["V5", "V6"])])
def test_the_drivers_of_real_findings_lie_in_the_leads_that_a_clinician_would_read(statement, code, leads):
    public_data("ptb-xl")
    rows = public.read_table("ptb-xl", "ptbxl_database.csv")
    shares = np.zeros(12)
    for row in [row for row in rows if row["strat_fold"] == "9" and f"'{statement}': 100" in row["scp_codes"]][:4]:
        x = twelve_lead.prepared(*public.read_leads("ptb-xl", row["filename_lr"]))
        own = run.attributions(model_set.load()["twelve-lead"], x)[list(twelve_lead.DIAGNOSES).index(code)]
        shares += run.driving(own).sum(0)
    assert twelve_lead.LEADS[shares.argmax()] in leads


def test_a_ptb_xl_file_is_screened_by_the_public_api():
    public_data("ptb-xl")
    rows = public.read_table("ptb-xl", "ptbxl_database.csv")
    row = next(row for row in rows if row["strat_fold"] == "9" and "CLBBB" in row["scp_codes"])
    summary = shiftbeat.analyze(public.folder("ptb-xl") / f"{row['filename_lr']}.hea").summary
    assert chances(summary["twelve_lead"])["CD"] > 0.8
    assert summary["twelve_lead"]["n_training_records"] == 1490
    assert any(prompt.startswith("Unconfirmed: Conduction disturbance") for prompt in summary["prompts"])
