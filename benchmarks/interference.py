"""A kind of noise that no shipped weight has met."""

import numpy as np

from ml.signal.arrays import Floats
from ml.signal.filters import high_pass


def with_tool_impacts(lead: Floats, rate_hz: float, seed: int = 0) -> Floats:
    """Simulated: the short ringing of a cable each time a tool strikes, about as tall and as sharp as a QRS complex."""
    rng = np.random.default_rng(seed)
    times_s = np.arange(round(0.16 * rate_hz)) / rate_hz
    ring = np.sin(2 * np.pi * 13 * times_s) * np.exp(-times_s / 0.035)
    strikes = np.zeros(len(lead))
    at = (np.cumsum(rng.uniform(0.6, 2.4, len(lead) // round(0.6 * rate_hz))) * rate_hz).astype(int)
    at = at[at < len(lead)]
    strikes[at] = rng.uniform(0.8, 1.3, len(at))
    height = np.quantile(np.abs(high_pass(lead, 1, rate_hz)), 0.995)
    return (lead + height * np.convolve(strikes, ring / ring.max())[: len(lead)]).astype(np.float32)
