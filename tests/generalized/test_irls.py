"""IRLS and its parts: one step, step halving, and the rule for when to stop."""

import numpy as np
import pytest
import statsmodels.api as sm

import course_lib as cl
from course_lib.design.design import build
from course_lib.generalized.glm import irls, irls_step
from course_lib.generalized.glm_model import model_from_arguments
from tests.support import close

CARS = cl.load("cars")
X = sm.add_constant(CARS["speed"].to_numpy(float))
Y = CARS["distance"].to_numpy(float)


@pytest.fixture
def poisson():
    design = build("distance ~ speed", CARS)
    return model_from_arguments(design, "poisson", link="log", event=None)


def test_a_step_is_the_weighted_regression_of_chapter_12(poisson):
    b = np.array([3.0, 0.05])
    mu = np.exp(X @ b)
    z = np.log(mu) + (Y - mu) / mu
    expected = sm.WLS(z, X, weights=mu).fit().params
    close(b + irls_step(poisson, b).coef, expected)


def test_a_step_that_raises_the_deviance_is_halved(poisson):
    start = np.zeros(2)
    full_step = irls_step(poisson, start).coef
    assert poisson.deviance(start + full_step) > poisson.deviance(start)

    search = irls(poisson, start)
    first_b, first_deviance = search.history[1]
    halvings = np.log2(full_step / (first_b - start))
    assert halvings[0] >= 1
    close(halvings, np.round(halvings))
    assert first_deviance < poisson.deviance(start)
    assert search.converged
    close(search.b, sm.GLM(Y, X, sm.families.Poisson()).fit().params)


def test_a_slowly_converging_coefficient_is_not_mistaken_for_separation():
    # Only the last two rows have z = 1. Their probabilities are extreme, but the estimate is finite.
    x = [*range(1, 13), 25, -90]
    e = [0, 0, 1, 0, 0, 1, 0, 1, 1, 0, 1, 1, 1, 0]
    fit = cl.glm("e ~ x + z", {"x": x, "z": [0] * 12 + [1, 1], "e": e}, link="cloglog")
    assert fit.converged and fit.separated is None
    # At the maximum, the scores of those two rows cancel. These are the logarithms of their sizes.
    eta_success, eta_failure = fit.eta[-2:]
    assert eta_success - np.exp(eta_success) == pytest.approx(eta_failure, abs=0.01)
