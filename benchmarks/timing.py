"""What the benchmarks of the running service share."""

import os
import time
from collections.abc import Callable

import numpy as np

from ml.domain.errors import InputError


def timed_ms(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return 1000 * (time.perf_counter() - start)


def spread(name: str, times_ms: list[float]) -> list[str]:
    """How many, their median and their 95th percentile."""
    return [name, str(len(times_ms)), *(f"{value:.0f}" for value in np.quantile(times_ms, [0.5, 0.95]))]


def check_on_postgresql() -> None:
    if not (os.environ.get("DATABASE_URL") and os.environ.get("REDIS_URL")):
        raise InputError("This benchmark needs DATABASE_URL and REDIS_URL. It makes a scratch database of its own.")
