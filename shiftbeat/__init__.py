"""Beats, noise map and cardiovascular load from wearable ECG.

The names here are the whole public Python API (docs/command-line.md). `ml`, `webapp` and `frontend` are internal.
"""

from shiftbeat import _own_packages  # noqa: F401  (it must run before `ml` is imported)

# isort: split
from ml.domain.errors import InputError
from shiftbeat._analyze import Result, analyze, analyze_signal
from shiftbeat._models import predict, train

__all__ = ["InputError", "Result", "analyze", "analyze_signal", "predict", "train"]
