"""Measures beside the heart rate (Dias et al. 2023)."""

RESTING_VO2 = 3.5
"""One MET, in ml/kg/min."""


def vo2_per_kg(vo2_l_min: float, mass_kg: float) -> float:
    return 1000 * vo2_l_min / mass_kg


def pct_vo2_reserve(vo2_ml_kg_min: float, vo2max_ml_kg_min: float) -> float:
    return 100 * (vo2_ml_kg_min - RESTING_VO2) / (vo2max_ml_kg_min - RESTING_VO2)


def strain_index(core_c: float, first_core_c: float, bpm: float, first_bpm: float) -> float | None:
    """Moran's physiological strain index, from about 0 to 10. None if the start leaves no room to rise."""
    if first_core_c >= 39 or first_bpm >= 160:
        return None
    return 5 * (core_c - first_core_c) / (39.5 - first_core_c) + 5 * (bpm - first_bpm) / (180 - first_bpm)
