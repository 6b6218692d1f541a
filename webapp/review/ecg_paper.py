"""Lay a 12-lead ECG out on standard paper. Lengths are in millimetres, from the top left."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ml.domain.twelve_lead import DURATION_S, LEADS, RestingEcg
from ml.signal.filters import high_pass, resample
from webapp.common.paper import MM_PER_MV, MM_PER_S, calibration_pulse, trace_path

LAYOUTS = {"standard": "3 × 4, with lead II below", "whole": "All ten seconds of each lead"}
_LEFT_MM, _RIGHT_MM, _ROW_MM = 10, 5, 30
_DRAWN_HZ = 500
_DRIVER_MM = 22


@dataclass(frozen=True)
class _Cell:
    lead: str
    row: int
    start_s: float
    end_s: float
    """Since the paper began."""

    @property
    def baseline_mm(self) -> float:
        return _ROW_MM * self.row + 20


def _cells(layout: str) -> list[_Cell]:
    if layout == "whole":
        return [_Cell(lead, row, 0, DURATION_S) for row, lead in enumerate(LEADS)]
    quarter_s = DURATION_S / 4
    grid = [_Cell(lead, i % 3, i // 3 * quarter_s, (i // 3 + 1) * quarter_s) for i, lead in enumerate(LEADS)]
    return [*grid, _Cell("II", 3, 0, DURATION_S)]


def paper(
    ecg: RestingEcg, start_s: float, end_s: float, diagnoses: list[dict[str, Any]], layout: str
) -> dict[str, Any]:
    """Only baseline wander below 0.15 Hz is taken off, which leaves the ST segment as it is."""
    cells, part, rate_hz = _cells(layout), ecg.part(start_s, end_s), min(ecg.rate_hz, _DRAWN_HZ)
    leads_mv = {}
    for lead, samples in zip(LEADS, part, strict=True):
        drawn = high_pass(resample(np.nan_to_num(samples), ecg.rate_hz, rate_hz), 0.15, rate_hz)
        drawn[np.minimum(np.flatnonzero(np.isnan(samples)) * rate_hz / ecg.rate_hz, len(drawn) - 1).astype(int)] = (
            np.nan
        )
        leads_mv[lead] = drawn

    def x_mm(time_s: float) -> float:
        return round(_LEFT_MM + MM_PER_S * time_s, 2)

    def path(cell: _Cell) -> str:
        first = round(cell.start_s * rate_hz)
        values = leads_mv[cell.lead][first : round(cell.end_s * rate_hz)].tolist()
        return trace_path(values, rate_hz, _LEFT_MM + MM_PER_S * first / rate_hz, cell.baseline_mm, MM_PER_MV)

    drivers = [
        {
            "code": diagnosis["code"],
            "x": x_mm(a),
            "y": cell.baseline_mm - _DRIVER_MM / 2 - 1,
            "width": round(MM_PER_S * (b - a), 2),
        }
        | {"height": _DRIVER_MM, "opacity": round(0.2 + 0.45 * driver["weight"], 2)}
        for diagnosis in diagnoses
        for driver in diagnosis["drivers"]
        for cell in cells
        if cell.lead == driver["lead"]
        and (a := max(driver["start_s"] - start_s, cell.start_s)) < (b := min(driver["end_s"] - start_s, cell.end_s))
    ]
    return {
        "width": _LEFT_MM + MM_PER_S * DURATION_S + _RIGHT_MM,
        "height": _ROW_MM * (cells[-1].row + 1) + 10,
        "traces": [
            {
                "lead": cell.lead,
                "path": path(cell),
                "x": x_mm(cell.start_s),
                "y": cell.baseline_mm,
                "is_first": not cell.start_s,
            }
            for cell in cells
        ],
        "pulse": calibration_pulse(),
        "drivers": drivers,
    }
