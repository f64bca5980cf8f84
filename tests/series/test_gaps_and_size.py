"""Many gaps, many columns, repeated labels and memory. The data are simulated."""

import tracemalloc

import numpy as np
import pandas as pd
from scipy import integrate, linalg

import course_lib as cl
from tests.support import check_explained, close, refused


def table(n, levels=4):
    x, e = np.random.default_rng(0).normal(size=(2, n))
    return pd.DataFrame({"x": x, "g": [f"L{i % levels}" for i in range(n)], "y": x + e})


def test_many_gaps_get_a_note_with_the_value_to_expect():
    data = table(2000).sample(500, random_state=0).sort_index()
    fit = cl.ols("y ~ x", data)
    share = np.mean(np.diff(data.index) == 1)
    test = cl.durbin_watson(fit)
    assert f"near {2 * share:.3f}, and not 2" in cl.interpret(test) and test.p > 0.05
    check_explained(test)
    for result in (cl.acf(fit, 2), cl.pacf(fit, 2), cl.cochrane_orcutt(fit)):
        assert "towards 0" in cl.interpret(result)
    assert "and not 2" not in cl.interpret(cl.durbin_watson(cl.ols("y ~ x", table(50))))


def test_the_exact_p_value_with_many_levels_is_imhofs_integral():
    fit = cl.ols("y ~ x + g", table(150, levels=50))
    test = cl.durbin_watson(fit)
    steps = np.diff(linalg.null_space(fit.X.T), axis=0)
    weights = np.linalg.eigvalsh(steps.T @ steps) - test.statistic

    def integrand(u):
        size = np.exp(-np.log1p((weights * u) ** 2).sum() / 4)
        return np.sin(np.arctan(weights * u).sum() / 2) * size / u

    close(test.p, 0.5 - integrate.quad(integrand, 0, np.inf, epsabs=1e-12)[0] / np.pi)


def test_a_label_that_names_two_rows_is_refused():
    data = pd.concat([table(40), table(40)])
    for function in (cl.impute, cl.multiple_imputation):
        with refused("label 5 names 2 rows", "reset_index(drop=True)"):
            function(cl.ols("y ~ x", data), [5])
    data = data.reset_index(drop=True)
    assert (cl.impute(cl.ols("y ~ x", data), [5])["y"] != data["y"]).sum() == 1


def peak_memory(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_multiple_imputation_needs_the_memory_of_a_few_fits():
    data = table(4000, levels=60)
    fit = cl.ols("y ~ x + g", data)
    one_fit = peak_memory(lambda: cl.ols("y ~ x + g", data))
    assert peak_memory(lambda: cl.multiple_imputation(fit, [5], draws=12)) < 3 * one_fit
