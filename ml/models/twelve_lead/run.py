"""Screen a resting 12-lead ECG: a probability for each diagnosis, and the parts of the trace that raised it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from scipy import ndimage

from ml.domain import twelve_lead
from ml.domain.analysis import C, NoiseMap
from ml.domain.errors import InputError
from ml.domain.recording import Channel
from ml.domain.twelve_lead import DIAGNOSES, DURATION_S, LEADS, RATE_HZ, RestingEcg
from ml.hub.bundle import load_classifier
from ml.hub.description import TWELVE_LEAD
from ml.hub.sequence_model import Contract, SequenceModel
from ml.models.case import Case, Runner
from ml.signal import spans
from ml.signal.arrays import Floats

_PATH_STEPS = 8
_DRIVING_SHARE = 0.04
"""Of the trace, that is shown as having driven a finding."""
_MOST_UNUSABLE_S = 3


class TwelveLeadRunner(Runner[SequenceModel]):
    def load(self, folder: Path) -> SequenceModel:
        def fits(contract: Contract) -> bool:
            has_leads = bool(contract.channels) and set(contract.channels) <= set(LEADS)
            is_screen = contract.form == ("sequence-to-one", "multi-label", tuple(DIAGNOSES))
            return has_leads and is_screen and bool(contract.thresholds) and contract.rate_hz == RATE_HZ

        return load_classifier(folder, TWELVE_LEAD, fits)

    def run(self, case: Case) -> Case:
        found = screen(case.channels, case.analysis.noise_map, case.models[TWELVE_LEAD])
        return replace(case, analysis=replace(case.analysis, screen=found))


RUNNER = TwelveLeadRunner()


def screen(channels: Sequence[Channel], noise_map: NoiseMap, model: SequenceModel) -> dict[str, Any]:
    """As `twelve_lead` in `summary.json`. Where there can be no findings, `withheld` says why."""
    found: dict[str, Any] = {
        "model_version": model.version,
        "n_training_records": model.n_examples,
        "start_s": None,
        "end_s": None,
        "derived_leads": [],
        "withheld": None,
        "findings": [],
    }
    try:
        ecg = twelve_lead.resting_ecg(channels)
        start_s, end_s = _best_window(ecg, noise_map)
        found |= {"start_s": start_s, "end_s": end_s, "derived_leads": ecg.derived}
        x = twelve_lead.checked(ecg.part(start_s, end_s), ecg.rate_hz)
        if (noise_map.grade[start_s : start_s + DURATION_S] == C).sum() > _MOST_UNUSABLE_S:
            raise InputError("No ten seconds of it show a readable heartbeat. Record the ECG again, at rest.")
    except InputError as error:
        return found | {"withheld": str(error)}
    contract = model.contract
    x = np.ascontiguousarray(x[:, [LEADS.index(lead) for lead in contract.channels]])
    rows = zip(DIAGNOSES, model.chances(x).tolist(), contract.thresholds, attributions(model, x), strict=True)
    findings = [
        {
            "code": code,
            "name": DIAGNOSES[code],
            "probability": round(chance, 4),
            "threshold": threshold,
            "suspected": chance >= threshold,
            "drivers": _drivers(shares, contract.channels, start_s),
        }
        for code, chance, threshold, shares in rows
    ]
    return found | {"findings": findings}


def _best_window(ecg: RestingEcg, noise_map: NoiseMap) -> tuple[int, float]:
    """The first ten seconds that are about as good as any: without gaps, and with the best scores."""
    duration_s = ecg.leads_mv.shape[1] / ecg.rate_hz
    if duration_s < DURATION_S + 1:
        return 0, min(duration_s, DURATION_S)
    merits = [
        round(float(noise_map.score[start : start + DURATION_S].sum()))
        - 100 * bool(np.isnan(ecg.part(start, start + DURATION_S)).any())
        for start in range(int(duration_s) - DURATION_S + 1)
    ]
    return (best := int(np.argmax(merits))), best + DURATION_S


def attributions(model: SequenceModel, x: Floats) -> Floats:
    """(diagnosis, time, lead): each sample's part in the logit, by integrated gradients from a flat trace.

    See Sundararajan, Taly and Yan 2017.
    """
    along = (torch.arange(_PATH_STEPS) + 0.5) / _PATH_STEPS
    with torch.enable_grad():
        path = (along[:, None, None] * torch.from_numpy(x)).requires_grad_()
        logits = model.network(path, torch.full((_PATH_STEPS,), len(x))).sum(0)[: model.contract.n_scored]
        slopes = [torch.autograd.grad(logit, path, retain_graph=True)[0].mean(0).numpy() for logit in logits]
    return np.stack(slopes) * x


def driving(shares: Floats) -> Floats:
    """(time, lead) from 0 to 1. It is above 0 in the few places that raised the logit most."""
    smooth = ndimage.gaussian_filter1d(shares, 0.03 * RATE_HZ, axis=0)
    return np.where(smooth > max(np.quantile(smooth, 1 - _DRIVING_SHARE), 0), smooth / max(smooth.max(), 1e-12), 0)


def _drivers(shares: Floats, leads: list[str], start_s: float) -> list[dict[str, Any]]:
    return [
        {
            "lead": lead,
            "start_s": round(start_s + start / RATE_HZ, 2),
            "end_s": round(start_s + end / RATE_HZ, 2),
            "weight": round(float(weights[start:end].max()), 2),
        }
        for lead, weights in zip(leads, driving(shares).T, strict=True)
        for start, end in spans.runs(weights > 0).tolist()
    ]
