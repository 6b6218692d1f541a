"""A summary's figures in the words and units that pages show."""

from dataclasses import dataclass
from typing import Any

from ml.occupational.load import FORMULAS


@dataclass(frozen=True)
class Figure:
    key: str
    name: str
    abbreviation: str
    value: str
    """Empty if it is withheld."""
    unit: str
    note: str
    """The formula, or the reason for withholding."""


_LOAD = {
    "pct_hrr": ("Heart-rate reserve used", "%HRR"),
    "pct_hrmax": ("Share of maximal rate", "%HRmax"),
    "pct_cvl": ("Cardiovascular load", "%CVL"),
    "pct_cvs": ("Cardiovascular strain", "%CVS"),
}
_HRV = {
    "rmssd_ms": ("Beat-to-beat change", "RMSSD", "ms", 1),
    "sdnn_ms": ("Overall spread", "SDNN", "ms", 1),
    "pnn50_pct": ("Changes over 50 ms", "pNN50", "%", 1),
    "sd1_ms": ("Poincaré width", "SD1", "ms", 1),
    "sd2_ms": ("Poincaré length", "SD2", "ms", 1),
    "lf_ms2": ("Low-frequency power", "LF", "ms²", 0),
    "hf_ms2": ("High-frequency power", "HF", "ms²", 0),
    "lf_hf": ("Their ratio", "LF/HF", "", 2),
}


def _text(value: float | None, decimals: int) -> str:
    return "" if value is None else f"{value:z.{decimals}f}".replace("-", "−")


def figures(summary: dict[str, Any]) -> dict[str, list[Any]]:
    why, channels = summary["withheld"], summary["channels"]
    return {
        "leads": [(channels[share["channel"]]["name"], share["fraction"]) for share in summary["lead_fractions"] or ()],
        "load": [
            Figure(key, name, short, _text(summary["load"][key], 1), "%", why.get(key, FORMULAS[key]))
            for key, (name, short) in _LOAD.items()
        ],
        "hrv": [
            Figure(key, name, short, _text(summary["hrv"][key], decimals), unit, why.get(key, ""))
            for key, (name, short, unit, decimals) in _HRV.items()
        ],
    }
