import numpy as np
import pytest

from ml.signal import pyramid
from tests.support import simulated
from webapp.recordings import traces

RNG = np.random.default_rng(0)
COUNTS = np.cumsum(RNG.integers(-9, 10, 90_000))
KINDS = {
    "scaled counts": (COUNTS / 327.67 - 0.13).astype(np.float32),
    "with gaps and infinities": np.where(COUNTS % 50 == 0, np.nan, np.where(COUNTS % 77 == 0, np.inf, COUNTS)).astype(
        np.float32
    ),
    "with gaps": np.where(COUNTS % 50 == 0, np.nan, COUNTS * 1e-7 + 0.3).astype(np.float32),
    "far apart": np.where(COUNTS % 50 == 0, 3e38, COUNTS * 1e-30).astype(np.float32),
    "more than 16 bits": np.tile(RNG.integers(0, 2**23, 70_000), 5).astype(np.float32),
    "all different": RNG.normal(size=90_000).astype(np.float32),
    "double precision": COUNTS / 3,
    "flat": np.zeros(5000, np.float32),
    "nothing but a gap": np.full(5000, np.nan, np.float32),
    "one sample": np.array([0.1], np.float32),
}


@pytest.mark.parametrize("kind", KINDS)
def test_any_part_reads_back_exactly(kind, tmp_path):
    samples, rng = KINDS[kind], np.random.default_rng(1)
    traces.write(tmp_path, "lead", samples)
    trace = traces.read(tmp_path, "lead")
    assert len(trace.samples) == len(samples)
    ends = rng.integers(-50, len(samples) + 50, (20, 2))
    for wanted in (slice(None), *(slice(*pair) for pair in ends), rng.integers(0, len(samples), (7, 3))):
        np.testing.assert_array_equal(trace.samples[wanted], samples[wanted], strict=True)
    drawn = pyramid.line(trace.samples, trace.levels, 0, len(samples), 100)
    np.testing.assert_array_equal(np.fmax.reduce(drawn.values), np.fmax.reduce(samples))


def test_an_ecg_takes_under_half_of_its_sixteen_bits(tmp_path):
    samples = (np.rint(simulated(600)[0] * 200) / 200).astype(np.float32)
    traces.write(tmp_path, "lead", samples)
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < len(samples)


def test_a_coarse_trace_errs_by_under_a_pixel_in_any_unit():
    samples = simulated(60)[0].astype(np.float32)
    for scaled in (samples, samples * 1e-3, samples * 1e3):
        assert 0 < np.abs(traces.coarse(scaled) - scaled).max() < np.ptp(scaled) / 500
