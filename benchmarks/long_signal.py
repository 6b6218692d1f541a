"""A long real ECG, for the benchmarks of speed and memory."""

import numpy as np

from ml.datasets import public
from ml.signal.arrays import Floats

RATE_HZ = 360


def long_signal(hours: float) -> Floats:
    """The first leads of DS2, end to end and repeated."""
    leads = [public.read_leads("mitdb", record)[0][0] for record in public.DS2]
    return np.resize(np.concatenate(leads), round(hours * 3600 * RATE_HZ))
