"""Every result of a GLM keeps the cautions that its numbers call for."""

import numpy as np
import pytest

import course_lib as cl
from course_lib.explain.likelihood import overdispersion_caution
from tests.support import r_values

DISPERSION = r_values("shares")["dispersion"]
ABSENCE = "days ~ ethnicity + form"


def results_with_intervals(fit):
    profile = fit.intervals(method="profile")
    return [fit, fit.coefficients, profile, fit.predict(interval="confidence")]


def says(result, words):
    """The words are both displayed and in the interpretation, or in neither."""
    assert (words in repr(result)) == (words in cl.interpret(result))
    return words in repr(result)


def test_overdispersed_counts():
    quine = cl.load("quine")
    fit = cl.glm(ABSENCE, quine, "poisson")
    smaller = cl.glm("days ~ form", quine, "poisson")
    tests = [cl.anova(fit, 2), cl.compare(smaller, fit), cl.hypothesis(fit, "form[F1] = 0")]
    for result in [*results_with_intervals(fit), *tests]:
        assert says(result, f"(X² / df) is {DISPERSION['quine']:.1f}")
    assert repr(fit).count("Overdispersion") == 1
    for unaffected in (fit.predict(), cl.robust_se(fit), cl.bootstrap(fit, runs=20)):
        assert not says(unaffected, "Overdispersion")
    for family in ("quasipoisson", "negative_binomial"):
        assert says(fit, f'family="{family}"')
        assert not says(cl.glm(ABSENCE, quine, family), "Overdispersion")


def test_overdispersed_groups():
    seeds = cl.load("seeds")
    fit = cl.glm("germinated ~ extract", seeds, trials="seeds")
    for result in [*results_with_intervals(fit), cl.bootstrap(fit, runs=20)]:
        assert says(result, f"(X² / df) is {DISPERSION['seeds']:.2f}")
    assert says(fit, 'family="quasibinomial" or cl.beta_binomial')
    assert not says(cl.glm(fit.formula, seeds, "quasibinomial", trials="seeds"), "Overdispersion")
    assert not says(cl.beta_binomial(fit.formula, seeds, "seeds"), "Overdispersion")


def test_no_caution_where_the_model_fits_or_cannot_be_checked():
    fits = [
        cl.glm("reached ~ age", cl.load("menarche"), trials="girls"),
        cl.glm("low ~ age", cl.load("births")),
        cl.glm("y ~ g", {"y": [3, 90], "g": ["a", "b"]}, "poisson"),
        cl.ols(ABSENCE, cl.load("quine")),
    ]
    assert [overdispersion_caution(fit) for fit in fits] == [""] * 4


@pytest.mark.parametrize("intercept", [-3, 2])
def test_simulated_poisson_counts_seldom_get_the_caution(intercept):
    rng = np.random.default_rng(0)
    x = rng.normal(size=200)
    samples = rng.poisson(np.exp(intercept + 1.5 * x), size=(100, 200))
    fits = [cl.glm("y ~ x", {"x": x, "y": y}, "poisson") for y in samples]
    assert sum(bool(overdispersion_caution(fit)) for fit in fits) <= 5


def test_separation_is_named_in_every_table():
    with pytest.warns(cl.CourseWarning):
        fit = cl.glm("damaged ~ I(temperature < 65)", cl.load("shuttle"))
    for result in [*results_with_intervals(fit), fit.predict()]:
        assert says(result, "Quasi-complete separation")
