"""The units in which files give a voltage."""

_IN_MV = {"v": 1e3, "mv": 1, "uv": 1e-3, "µv": 1e-3, "μv": 1e-3, "nv": 1e-6}


def millivolts_in(unit: str) -> float | None:
    """None if it is no unit of voltage."""
    return _IN_MV.get(unit.lower())
