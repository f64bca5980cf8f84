import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import course_lib as cl
from tests.support import check_explained, close, random_table, refused

tables = st.builds(random_table, st.integers(0, 10**6), st.integers(8, 60))


@given(tables)
def test_sums_of_squares_are_quadratic_forms(data):
    fit = cl.ols("y ~ .", data)
    n = len(data)
    y = data.y.to_numpy()
    Q = np.linalg.qr(cl.model_matrix("y ~ .", data))[0]
    H = Q @ Q.T
    M = np.full((n, n), 1 / n)
    one = np.eye(n)
    forms = [M, H, H - M, one - H, one, one - M]
    close(cl.sums_of_squares(fit)[["df", "ss"]], [(np.trace(A), y @ A @ y) for A in forms])


@given(tables)
def test_sequential_sums_add_up_to_ssr_in_every_order(data):
    fit = cl.ols("y ~ .", data)
    table = cl.orderings(fit)
    close(table.sum(axis=1), [fit.ssr] * 25)
    backwards = cl.anova(cl.ols("y ~ x3 + x2 + x1 + x0", data), 1)["ss"]
    close(table.loc["x3 → x2 → x1 → x0"], backwards[fit.terms], atol=1e-10)


@given(tables)
def test_five_ways_to_test_a_slope_agree(data):
    fit = cl.ols("y ~ .", data)
    statistics = [
        cl.compare(cl.ols("y ~ . - x1", data), fit).statistic,
        cl.extra_ss(fit, "x1").statistic,
        cl.hypothesis(fit, "x1 = 0").statistic,
        cl.anova(fit, 3).loc["x1", "f"],
    ]
    close(statistics, [fit.coefficients.loc["x1", "statistic"] ** 2] * 4, atol=1e-10)


@given(tables)
def test_partial_correlation_is_the_correlation_of_residuals(data):
    left = [cl.ols(f"{name} ~ x1 + x2 + x3", data).residuals for name in ("y", "x0")]
    close(
        cl.partial_r2(cl.ols("y ~ .", data)).loc["x0", "correlation"], np.corrcoef(left)[0, 1], 1e-6
    )


@given(tables)
def test_integer_weights_are_repeated_rows(data):
    times = np.arange(len(data)) % 3 + 1
    weighted = cl.ols("y ~ .", data, times)
    repeated = cl.ols("y ~ .", data.loc[data.index.repeat(times)])
    close([*weighted.coef, weighted.r2], [*repeated.coef, repeated.r2], 1e-7)


def test_hypotheses_on_names_with_brackets_and_colons(d):
    fit = cl.ols("y ~ log(x) * g", d)
    test = cl.hypothesis(fit, "log(x):g[b] = log(x):g[c] = 0")
    close(test.statistic, cl.compare(cl.ols("y ~ log(x) + g", d), fit).statistic)
    assert test.df == (2, 6)


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("x * z = 0", "linear"),
        ("x", "linear"),
        ("x = 0, 2*x = 1", "contradicts"),
        ("zz = 0", "'z'"),
    ],
)
def test_bad_hypotheses(d, text, word):
    with refused(word):
        cl.hypothesis(cl.ols("y ~ x + z", d), text)


def test_extra_ss_uses_the_two_models_it_names(d):
    test = cl.extra_ss(cl.ols("y ~ .", d), ["g"], given=["x"])
    close(test.p, cl.compare(cl.ols("y ~ x", d), cl.ols("y ~ x + g", d)).p)
    close(cl.extra_ss(cl.ols("y ~ .", d), "z", given=[]).ss, cl.ols("y ~ z", d).ssr)
    assert check_explained(test)


def test_interpretation_allows_for_interactions_and_curves(d):
    assert "when g is a" in cl.interpret(cl.ols("y ~ x * g", d))
    curved = cl.interpret(cl.ols("y ~ x + x^2", d))
    assert "act together" in curved and "Where x is" not in curved
