"""Shiftbeat's internal packages have common names, so a user's module can take the place of one."""

import warnings
from importlib.util import find_spec
from pathlib import Path


def _shadow(name: str) -> str | None:
    """Says which other module Python would import under this name, if any."""
    spec, own = find_spec(name), Path(__file__).resolve().parents[1] / name
    if spec is None:
        return None
    place = Path(spec.origin or next(iter(spec.submodule_search_locations or []), name)).resolve()
    if place in (own, own / "__init__.py"):
        return None
    return (
        f"'{place}' hides Shiftbeat's own package '{name}', because Python finds it first. "
        "Rename it, or start Python in another folder."
    )


if _problem := _shadow("ml"):
    raise ImportError(_problem)
if _problem := _shadow("webapp"):
    warnings.warn(f"{_problem} The Python API works without that package, but the web app does not.", stacklevel=1)
