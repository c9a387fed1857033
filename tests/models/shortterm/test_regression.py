"""The solver, against statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.base._penalized import PenalizedMixin
from statsmodels.base._penalties import L2

from covidmod.models.shortterm.regression import fit_binomial, fit_poisson, logistic


class PenalizedGLM(PenalizedMixin, sm.GLM):
    pass


@pytest.fixture
def design():
    return np.column_stack([np.ones(200), np.random.default_rng(0).normal(size=(200, 2))])


def test_weighted_poisson_with_flat_priors_is_the_ordinary_glm(design):
    rng = np.random.default_rng(1)
    offset, weights = rng.normal(size=200), rng.uniform(0.1, 1, 200)
    counts = rng.poisson(np.exp(design @ [1, 0.4, -0.2] + offset)).astype(float)
    ours = fit_poisson(design, np.full(3, 1e6), counts, offset, weights)
    theirs = sm.GLM(counts, design, sm.families.Poisson(), offset, var_weights=weights).fit()
    np.testing.assert_allclose(ours.values, theirs.params, atol=1e-4)
    np.testing.assert_allclose(ours.covariance, theirs.cov_params(), rtol=0.02)


def test_binomial_with_priors_is_the_penalised_glm(design):
    events = np.random.default_rng(1).binomial(1, logistic(design @ [-1, 1, 0.5])).astype(float)
    ours = fit_binomial(design, np.full(3, 0.2), events, np.ones(200), 0)
    model = PenalizedGLM(
        events, design, family=sm.families.Binomial(), penal=L2(), pen_weight=0.5 / 0.2**2
    )
    np.testing.assert_allclose(ours.values, model.fit(method="newton").params, atol=1e-4)


@pytest.mark.parametrize("events", [0, 1e6])
def test_no_events_or_nothing_else_gives_a_finite_estimate(events):
    estimate = fit_binomial(np.ones((1, 1)), np.ones(1), np.array([events]), np.array([1e6]), 0)
    assert 5 < abs(estimate.values[0]) < 20
