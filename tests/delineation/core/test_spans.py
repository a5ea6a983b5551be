import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from delineation.core import spans
from delineation.measures.bins import Bins

SAMPLES = np.arange(60)
rows = st.lists(st.tuples(st.integers(0, 40), st.integers(1, 12)), max_size=5).map(
    lambda drawn: np.array([(start, start + length) for start, length in drawn], int).reshape(-1, 2)
)


def mask_of(rows):
    return ((rows[:, :1] <= SAMPLES) & (rows[:, 1:] > SAMPLES)).any(axis=0)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(rows, rows)
def test_span_arithmetic_agrees_with_masks(first, second):
    merged, mask = spans.merge_spans(first), mask_of(first)
    assert (spans.inside(SAMPLES, merged) == mask).all()
    assert (spans.covered_before(SAMPLES + 1, merged) == mask.cumsum()).all()
    assert (spans.interrupted(SAMPLES[::5], merged)[1:] == mask.reshape(-1, 5).any(1)[:-1]).all()
    left = spans.subtract_spans(merged, spans.merge_spans(second))
    assert (mask_of(left) == mask & ~mask_of(second)).all()
    for row in second:
        assert spans.covered(row[None], merged) == mask[slice(*row)].sum()
        assert (
            mask_of(spans.subtract_spans(row[None], merged)) == mask_of(row[None]) & ~mask
        ).all()


def test_binned_quantiles_agree_with_numpy():
    random = np.random.default_rng(0)
    times, values = np.sort(random.uniform(0, 100, 300)), random.normal(size=300)
    values[::7] = np.nan
    found = Bins(times, np.array([10, 20, 55, 100, 120])).quantiles(values, (0.25, 0.5))
    for index, (start, end) in enumerate([(10, 20), (20, 55), (55, 100)]):
        expected = np.nanquantile(values[(times >= start) & (times < end)], (0.25, 0.5))
        np.testing.assert_allclose([each[index] for each in found], expected, atol=1e-6)
    assert np.isnan(found[0][3])
