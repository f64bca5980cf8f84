"""Simulated data with incomes in dollars, and with identifiers near 1,000,000,000."""

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from tests.support import close


def simulated(n):
    rng = np.random.default_rng(0)
    x = rng.normal(size=n)
    chance = 1 / (1 + np.exp(-x / 2))
    data = pd.DataFrame({"x": x, "z": rng.uniform(2e4, 9e4, n), "id": np.arange(n), "m": 10})
    data["s"] = rng.binomial(10, rng.beta(8 * chance, 8 - 8 * chance))
    data["o"] = np.digitize(x + rng.logistic(size=n), [-1, 1]) + 1
    return data


def test_a_beta_binomial_with_incomes_and_their_squares():
    data = simulated(200)
    dollars = cl.beta_binomial("s ~ x + z + z^2", data, "m")
    scaled = cl.beta_binomial("s ~ x + z + z^2", data.assign(z=(data.z - 55e3) / 2e4), "m")
    assert dollars.se["x"] == pytest.approx(0.07, abs=0.01)
    for method in ("wald", "profile"):
        ours, expected = (fit.intervals(method=method) for fit in (dollars, scaled))
        close(ours.loc["x"], expected.loc["x"], 1e-5)
        close(ours.loc["z^2", "p"], expected.loc["z^2", "p"], 1e-5)


@pytest.mark.parametrize(
    "fit",
    [
        lambda data: cl.ordinal("o ~ x + id", data),
        lambda data: cl.multinomial("o ~ x + id", data),
        lambda data: cl.glm("s ~ x + id", data, trials="m"),
        lambda data: cl.beta_binomial("s ~ x + id", data, "m"),
    ],
)
def test_a_large_origin_leaves_the_slopes_and_their_profile_intervals(fit):
    data = simulated(80)
    near, far = fit(data), fit(data.assign(id=1e9 + data.id))
    assert far.converged
    for method in ("wald", "profile"):
        ours, expected = (f.intervals(method=method).loc[f.slope_names] for f in (far, near))
        close(ours, expected, 1e-4, 1e-7)


@pytest.mark.parametrize("fit", [cl.glm, cl.ordinal, cl.multinomial])
def test_separation_is_found_at_a_large_origin(fit):
    data = simulated(80)
    with pytest.warns(cl.CourseWarning, match="Complete separation: id can"):
        fit("late ~ x + id", data.assign(late=1 * (data.id > 40), id=1e9 + data.id))


def test_huge_weights_at_the_edge_of_the_range_are_not_taken_for_convergence():
    rng = np.random.default_rng(25)
    x = rng.uniform(0, 1, 25)
    data = {"x": 2000 + 10 * x, "g": rng.choice(list("abc"), 25), "e": rng.binomial(1, x)}
    with pytest.warns(cl.CourseWarning, match="did not converge"):
        assert cl.glm("e ~ x + g", data, link="log").mu.max() == pytest.approx(1)


def test_damping_does_not_end_a_nonlinear_search_at_its_start():
    data = simulated(80).assign(id=lambda data: 1e9 + data.id)
    fit = cl.nonlinear("x ~ a + b * id", data, {"a": data.x.mean(), "b": 0})
    close(fit.coef, cl.ols("x ~ id", data).coef, 1e-5)
