import numpy as np
import pytest
from scipy import stats

from delineation.measures.rice import RiceFit, fit_rice


@pytest.mark.parametrize("shape", [0, 0.7, 3, 25])
def test_density_and_interval_are_scipys(shape):
    ours, theirs = RiceFit(0.02 * shape, 0.02), stats.rice(shape, scale=0.02)
    at = theirs.ppf(np.linspace(0.001, 0.999, 50))
    np.testing.assert_allclose(ours.density(at), theirs.pdf(at), rtol=1e-6)
    assert ours.interval(0.95) == pytest.approx(theirs.interval(0.95), abs=5e-5)


@pytest.mark.parametrize("shape", [0.5, 2, 8, 40])
def test_the_fitted_interval_is_that_of_the_source(shape):
    source = stats.rice(shape, scale=0.01)
    fit = fit_rice(source.rvs(20_000, random_state=1))
    assert fit.interval(0.95) == pytest.approx(source.interval(0.95), abs=0.001)


def test_artefacts_hardly_widen_the_interval():
    source = stats.rice(10, scale=0.01)
    values = source.rvs(2000, random_state=2)
    values[:60], values[60:90] = 5.0, np.nan
    assert fit_rice(values).interval(0.95) == pytest.approx(source.interval(0.95), abs=0.004)


@pytest.mark.parametrize("values", [np.ones(19), np.zeros(100), np.full(100, np.nan)])
def test_nothing_is_fitted_to_too_little(values):
    assert fit_rice(values) is None
