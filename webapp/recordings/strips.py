"""A few seconds of ECG as a strip on paper, true to scale.

`cut` gives plain numbers, which an issued report keeps, and `svg` draws them for a page or a PDF.
"""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from django.template.loader import render_to_string

from ml.domain.units import millivolts_in
from ml.physiology.findings import Findings
from ml.signal import spans
from ml.signal.arrays import Floats
from ml.signal.filters import high_pass, resample
from webapp.common.paper import MM_PER_MV, MM_PER_S, calibration_pulse, trace_path
from webapp.recordings import store
from webapp.recordings.models import Analysis
from webapp.recordings.window import json_numbers

ROW_S = 7.2
_LEFT_MM, _LETTERS_MM = 10, 10
WIDTH_MM = round(_LEFT_MM + MM_PER_S * ROW_S)
_TALLEST_LEAD_MM = 32
_LEAST_HZ, _MOST_HZ, _HIGH_PASS_HZ = 50, 400, 0.5
_AROUND_S, _SETTLING_S = 0.6, 4

Strip = dict[str, Any]


def _lead(analysis: Analysis, index: int, start_s: float, end_s: float) -> dict[str, Any]:
    about, samples = analysis.signal.channels[index], store.channel(analysis.signal, index).samples
    rate_hz, drawn_hz = about["rate_hz"], min(about["rate_hz"], _MOST_HZ)
    first = max(0, round((start_s - _SETTLING_S) * rate_hz))
    raw = np.array(samples[first : round((end_s + _SETTLING_S) * rate_hz)], dtype=float)
    known = np.flatnonzero(np.isfinite(raw))
    drawn: Floats = np.zeros(0)
    if len(known) > 1:
        bridged = np.interp(np.arange(len(raw)), known, raw[known] - np.median(raw[known]))
        drawn = high_pass(resample(bridged, rate_hz, drawn_hz), _HIGH_PASS_HZ, drawn_hz)
        source = np.minimum(np.arange(len(drawn)) * rate_hz / drawn_hz, len(raw) - 1).astype(int)
        skipped = round((start_s - first / rate_hz) * drawn_hz)
        drawn = np.where(np.isfinite(raw[source]), drawn, np.nan)[skipped:][: round((end_s - start_s) * drawn_hz)]
    in_mv = millivolts_in(about["unit"])
    scale = in_mv or 2 / (_extent(drawn)[1] - _extent(drawn)[0] or 1)
    return {"name": about["name"], "rate_hz": drawn_hz, "is_mv": bool(in_mv), "values": json_numbers(drawn * scale, 3)}


def _extent(values: Floats) -> tuple[float, float]:
    return float(np.fmin.reduce(values, initial=0)), float(np.fmax.reduce(values, initial=0))


def cut(analysis: Analysis, findings: Findings, start_s: float, end_s: float, most_rows: int) -> Strip:
    """Around the span, in two leads if there are two. Of a span too long for `most_rows`, its onset."""
    needed_s = end_s - start_s + 2 * _AROUND_S
    length_s = ROW_S * min(most_rows, math.ceil(needed_s / ROW_S))
    first_s = (start_s + end_s - length_s) / 2 if needed_s <= length_s else start_s - 1.5
    first_s = max(0, min(first_s, findings.duration_s - length_s))
    last_s = min(findings.duration_s, first_s + length_s)
    others = [
        index
        for index, channel in enumerate(analysis.signal.channels)
        if channel["kind"] == "ecg" and channel["rate_hz"] >= _LEAST_HZ
    ]
    beats = findings.beats[findings.beats.between(first_s, last_s)]
    return {
        "start_s": first_s,
        "duration_s": last_s - first_s,
        "leads": [
            _lead(analysis, index, first_s, last_s) for index in list(dict.fromkeys([analysis.channel, *others]))[:2]
        ],
        "beats": list(zip((beats.times_s - first_s).tolist(), beats.letters, strict=True)),
        "unusable_s": (spans.common(np.array([[first_s, last_s]]), findings.unusable_s) - first_s).tolist(),
    }


def _gain(lead: dict[str, Any]) -> float:
    """In mm/mV: the standard, halved until the lead fits."""
    low, high = _extent(np.array(lead["values"], dtype=float))
    return MM_PER_MV / 2.0 ** math.ceil(math.log2(max(1, (high - low) * MM_PER_MV / _TALLEST_LEAD_MM)))


def _row(strip: Strip, row: int, top: int) -> dict[str, Any]:
    start_s, traces, bottom = row * ROW_S, [], top + _LETTERS_MM

    def x(time_s: float) -> float:
        return round(_LEFT_MM + MM_PER_S * min(max(0, time_s - start_s), ROW_S), 2)

    for lead in strip["leads"]:
        gain, rate_hz, (low, high) = _gain(lead), lead["rate_hz"], _extent(np.array(lead["values"], dtype=float))
        baseline = bottom + 5 * math.ceil(max(high, 1) * gain / 5)
        first = math.ceil(start_s * rate_hz)
        values = lead["values"][first : math.ceil((start_s + ROW_S) * rate_hz)]
        traces.append(
            {
                "name": "".join(filter(str.isprintable, lead["name"]))[:24],
                "scale": f"{gain:g} mm/mV" if lead["is_mv"] else "not calibrated",
                "baseline": baseline,
                "path": trace_path(values, rate_hz, x(first / rate_hz), baseline, gain),
                "pulse": calibration_pulse(gain) if lead["is_mv"] else "",
            }
        )
        bottom = baseline + 5 * max(1, math.ceil(-low * gain / 5))
    in_row = [(x(time_s), letter) for time_s, letter in strip["beats"] if 0 <= time_s - start_s < ROW_S]
    return {
        "top": top,
        "bottom": bottom,
        "traces": traces,
        "beats": in_row,
        "intervals": [
            (x((a + b) / 2), round(1000 * (b - a)))
            for (a, _), (b, _) in pairwise(strip["beats"])
            if 0 <= (a + b) / 2 - start_s < ROW_S and not any(c < b and d > a for c, d in strip["unusable_s"])
        ],
        "unusable": [(x(a), round(x(b) - x(a), 2)) for a, b in strip["unusable_s"] if x(b) > x(a)],
    }


def svg(strip: Strip) -> str:
    rows: list[dict[str, Any]] = []
    for row in range(max(1, math.ceil(strip["duration_s"] / ROW_S - 1e-6))):
        rows.append(_row(strip, row, rows[-1]["bottom"] if rows else 0))
    height = rows[-1]["bottom"]

    def grid(step: int) -> str:
        upright = (f"M{x} 0v{height}" for x in range(0, WIDTH_MM + 1, step))
        return "".join([*upright, *(f"M0 {y}h{WIDTH_MM}" for y in range(0, height + 1, step))])

    context = {"rows": rows, "width": WIDTH_MM, "height": height, "fine": grid(1), "bold": grid(5)}
    return render_to_string("recordings/strip.svg", context)
