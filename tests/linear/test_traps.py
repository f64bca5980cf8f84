"""Linear models that other tools get silently wrong. Expected values are R's, or exact."""

import tracemalloc

import numpy as np
import pytest

import course_lib as cl
from tests.support import check_explained, close, printed, random_table, refused, unbalanced


def test_exact_dependence_is_named(d):
    with refused("tot = x + z"):
        cl.ols("y ~ x + z + tot", d.assign(tot=d.x + d.z))
    with refused("k is 3 in every row"):
        cl.ols("y ~ x + k", d.assign(k=3))
    with refused("exactly dependent", "gap ="):
        cl.ols("y ~ a + b + gap", d.assign(a=1e6 + d.x / 7, b=1e6 + d.z / 7, gap=(d.x - d.z) / 7))


def test_hidden_intercept(d):
    assert cl.ols("y ~ 0 + g", d).r2 == printed("0.361677")


def test_no_intercept(d):
    fit = cl.ols("y ~ 0 + z", d)
    assert np.isnan(fit.r2)
    assert fit.r2_uncorrected == printed("0.910613")
    assert "uncorrected R² = 0.9106" in repr(fit)
    with refused("uncorrected"):
        cl.anova(fit)


def test_type_one_follows_the_written_order(d):
    ss = cl.anova(cl.ols("y ~ x + g", d), type=1)["ss"]
    assert (ss["x"], ss["g"]) == (printed("145.41"), printed("29.35"))


@pytest.mark.parametrize(
    "formula", ["A*B", "C(A, ref='q')*B", "C(A, coding='effect')*C(B, ref='s')"]
)
def test_type_three_ignores_the_coding(formula):
    fit = cl.ols(f"y ~ {formula}", unbalanced())
    row = cl.anova(fit, type=3).loc["A"]
    assert (row["ss"], row["p"]) == (printed("18.5188"), printed("0.02939"))
    assert cl.anova(fit, type=2).loc["A", "ss"] == printed("23.6088")


def test_empty_cell():
    with refused("A = q and B = t", "Drop the interaction", "merge"):
        cl.ols("y ~ A*B", unbalanced().query("not (A == 'q' and B == 't')"))


def test_comparisons_that_are_not_valid_are_refused(d):
    line, plane = cl.ols("y ~ x", d), cl.ols("y ~ x + z", d)
    for other, words in [
        (cl.ols("y ~ x + z", d.assign(z=d.z.where(d.x != 3))), ["different rows", "dropna"]),
        (cl.ols("y ~ z + g", d), ["not nested", "has x"]),
        (cl.ols("log(y) ~ x + z", d), ["different responses"]),
        (cl.ols("y ~ x + z", d.assign(y=d.y + 1)), ["different values"]),
        (cl.ols("y ~ x + z", d, weights="z"), ["different weights"]),
        (cl.ols("y ~ center(x)", d), ["nothing to test"]),
    ]:
        with refused(*words):
            cl.compare(line, other)
    with refused("Swap"):
        cl.compare(plane, line)


def test_huge_units(d):
    assert cl.ols("y ~ gdp", d.assign(gdp=d.x * 1e14)).r2 == printed("0.804007")


def test_cubic_in_calendar_years(d):
    d["year"] = 2008 + d.x
    cubic = cl.ols("y ~ year + year^2 + year^3", d)
    assert cubic.sse == printed("28.2873")
    with refused("not nested"):
        cl.compare(cl.ols("y ~ z", d), cubic)


def test_weighted_prediction_needs_the_new_weight(d):
    fit = cl.ols("y ~ x", d, weights=1 / d.x**2)
    with refused("weights"):
        fit.predict({"x": 12}, "prediction")
    row = fit.predict({"x": 12}, "prediction", weights=1 / 144).iloc[0]
    assert (row["lower"], row["upper"]) == (printed("6.61829"), printed("28.3243"))


def test_zero_and_negative_weights(d):
    fit = cl.ols("y ~ x", d, weights=[1] * 8 + [0] * 4)
    assert (fit.df_resid, fit.p) == (6, printed("0.0135926"))
    with refused("negative", "row 11"):
        cl.ols("y ~ x", d, weights=[1] * 11 + [-1])


def test_degenerate_data(d):
    saturated = cl.ols("y ~ x", d.head(2))
    assert saturated.r2 == 1 and saturated.se.isna().all()
    assert "no residual degrees of freedom" in repr(saturated)
    exact = cl.ols("y ~ x", d.assign(y=0.1 * d.x + 0.3))
    assert exact.sse == 0 and "exact" in repr(exact)
    for fit in (saturated, exact, cl.ols("y ~ 0", d), cl.ols("y ~ 1", d)):
        check_explained(fit)
    with refused("no variation"):
        cl.ols("y ~ x", d.assign(y=4))
    with refused("no rows"):
        cl.ols("y ~ x", d.head(0))
    with refused("3 coefficients", "2 rows"):
        cl.ols("y ~ x + z", d.head(2))


def test_no_n_by_n_matrix():
    data = random_table(0, n=20_000)
    tracemalloc.start()
    fit = cl.ols("y ~ .", data)
    fit.predict(data, "prediction"), cl.anova(fit, 2), cl.compare(cl.ols("y ~ x0", data), fit)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000**2 * 8 / 100
    close(fit.coef, np.linalg.lstsq(cl.model_matrix("y ~ .", data), data.y)[0])
