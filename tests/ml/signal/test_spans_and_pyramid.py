import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ml.signal import pyramid, spans

masks = st.lists(st.booleans(), min_size=30, max_size=30).map(np.array)
TIMES = np.arange(30)


@given(masks, masks)
def test_span_arithmetic_agrees_with_masks(a, b):
    spans_a, spans_b = spans.runs(a) * 1.0, spans.runs(b) * 1.0
    assert list(spans.inside(TIMES, spans_a)) == list(a)
    assert list(spans.inside_in_order(TIMES, spans_a)) == list(a)
    assert list(spans.overlapping_in_order(TIMES, TIMES + 3, spans_a)) == [a[t : t + 3].any() for t in TIMES]
    assert spans.merged(np.vstack([spans_a, spans_b])).tolist() == spans.runs(a | b).tolist()
    assert spans.without(spans_a, spans_b).tolist() == spans.runs(a & ~b).tolist()
    assert list(spans.overlapping(TIMES, TIMES + 3, spans_a)) == [a[t : t + 3].any() for t in TIMES]


SIGNAL = np.random.default_rng(0).normal(size=700_001).astype(np.float32)
SIGNAL[300_000:340_000] = np.nan
LEVELS = pyramid.build_levels(SIGNAL)


@given(st.integers(0, 700_000), st.integers(1, 700_001))
def test_a_line_holds_the_true_extremes_of_each_bin(start, length):
    line = pyramid.line(SIGNAL, LEVELS, start, start + length, 500)
    assert len(line.values) <= 504
    if line.step == 1 and length <= 500:
        assert np.array_equal(line.values, SIGNAL[start : start + length], equal_nan=True)
    elif line.start % 1 or line.step > 1:
        width, first = round(2 * line.step), round(line.start - line.step / 2)
        bins = [SIGNAL[first + i * width :][:width] for i in range(len(line.values) // 2)]
        assert np.array_equal(
            line.values, np.ravel([(np.fmin.reduce(b), np.fmax.reduce(b)) for b in bins]), equal_nan=True
        )
        assert first <= start
        assert first + len(bins) * width >= min(start + length, len(SIGNAL))
