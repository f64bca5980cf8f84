"""Chapter 14 checks the main fits against R. These are identities and refusals."""

import numpy as np
import pandas as pd
import pytest
from scipy import special
from statsmodels.tools.numdiff import approx_fprime

import course_lib as cl
from tests.support import check_explained, close, refused

MAKERS = {
    "nominal": cl.multinomial,
    "cumulative": cl.ordinal,
    "probit": lambda *a, **k: cl.ordinal(*a, link="probit", **k),
    "adjacent": lambda *a, **k: cl.ordinal(*a, model="adjacent", **k),
}


@pytest.mark.parametrize("kind", MAKERS)
def test_counts_are_repeated_rows_and_the_general_tools_work(kind):
    homes, make, formula = cl.load("housing"), MAKERS[kind], "satisfaction ~ influence + contact"
    fit, long = (
        make(formula, homes, counts="count"),
        make(formula, homes.loc[homes.index.repeat(homes["count"])]),
    )
    close([*fit.coef, *fit.se, fit.bic, fit.n], [*long.coef, *long.se, long.bic, long.n], 1e-6)
    close(fit.predict(homes), fit.fitted)
    close(fit.fitted.sum(axis=1), np.ones(72))
    test = cl.compare(make("satisfaction ~ contact", homes, counts="count"), fit)
    close(cl.anova(fit, 2).loc["influence", ["df", "p"]], [test.df, test.p], 1e-6)
    assert cl.stepwise(fit).fit.terms == fit.terms
    assert all(
        map(
            check_explained,
            [fit, fit.coefficients, fit.predict(homes), test, cl.classification(fit)],
        )
    )
    assert fit.predict({"influence": None, "contact": "low"}).isna().all(axis=None)
    with refused("one residual for each row"):
        cl.influence(fit)


@pytest.mark.parametrize(("kind", "sign"), [("nominal", 1), ("cumulative", -1), ("adjacent", 1)])
def test_two_categories_give_logistic_regression(kind, sign):
    births = cl.load("births").assign(low=lambda t: t.low.cat.as_ordered())
    fit, logistic = MAKERS[kind]("low ~ weight", births), cl.glm("low ~ weight", births)
    close(
        [sign * fit.coef.iloc[-1], fit.se.iloc[-1], fit.aic],
        [logistic.coef.iloc[1], logistic.se.iloc[1], logistic.aic],
        1e-6,
    )


def test_the_reference_changes_no_probability():
    fits = [
        cl.multinomial("food ~ size + lake", cl.load("alligators"), r, "count")
        for r in ("fish", "bird")
    ]
    close(fits[0].fitted, fits[1].fitted, 1e-6)
    close(fits[1].coef["fish: size[large]"], -fits[0].coef["bird: size[large]"], 1e-6)


def test_text_has_no_order_until_it_is_given_one():
    homes = cl.load("housing")
    expected = cl.ordinal("satisfaction ~ contact", homes, counts="count")
    for kind in (str, pd.CategoricalDtype(["high", "low", "medium"])):
        text = homes.assign(satisfaction=homes["satisfaction"].astype(str).astype(kind))
        with refused("no stated order", "order="):
            cl.ordinal("satisfaction ~ contact", text, counts="count")
        fit = cl.ordinal(
            "satisfaction ~ contact", text, order=["low", "medium", "high"], counts="count"
        )
        close(fit.cutpoints, expected.cutpoints)
    with refused("'medium'"):
        cl.ordinal("satisfaction ~ contact", text, order=["low", "high"])
    assert "logit P(satisfaction ≤ j) = αⱼ + βx" in repr(fit)


@pytest.mark.parametrize("kind", MAKERS)
def test_separation(kind):
    with pytest.warns(cl.CourseWarning, match="separation: x"):
        fit = MAKERS[kind]("y ~ x", {"x": range(9), "y": [1, 1, 1, 2, 2, 2, 3, 3, 3]})
    assert "∞" in repr(fit)


def test_when_separate_lines_cross_the_score_test_is_used():
    rng = np.random.default_rng(3)
    x = rng.normal(size=60)
    y = np.where(x + rng.logistic(size=60) > 0, 2, 0)
    y[np.argsort(x)[-4:]] = 1
    fit = cl.ordinal("y ~ x", {"x": x, "y": y})
    test = cl.parallel_test(fit)

    def probabilities(t):
        below = special.expit(np.column_stack([t[0] + t[1] * x, t[2] + t[3] * x]))
        return np.diff(below, prepend=0, append=1).ravel()

    at = np.array([fit.cutpoints.iloc[0], fit.coef["x"], fit.cutpoints.iloc[1], fit.coef["x"]])
    P, J = probabilities(at), approx_fprime(at, probabilities, centered=True)
    score = J.T @ (np.eye(3)[y].ravel() / P)
    assert "score" in test.title
    close(test.statistic, score @ np.linalg.solve((J.T / P) @ J, score), 1e-5)
