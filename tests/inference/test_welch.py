import numpy as np
import pandas as pd
import pytest
from scipy import stats

import course_lib as cl
from tests.reference_models import same_test
from tests.support import check_explained, close, r_values, refused, small

R = r_values("welch_and_ratios")["welch"]
FORMULAS = {
    "looms": "breaks ~ tension",
    "chicks": "weight ~ feed",
    "sprays": "sqrt(count) ~ spray",
    "penguins": "body_mass ~ sex",
}


@pytest.mark.parametrize("name", FORMULAS)
def test_welch_matches_oneway_test(name):
    test = cl.welch(cl.ols(FORMULAS[name], cl.load(name)))
    same_test(test, R[name])
    assert check_explained(test) == len(test.table) + 4
    assert ("11 rows left out" in cl.interpret(test)) == (name == "penguins")


@pytest.mark.parametrize("seed", range(3))
def test_two_groups_give_welchs_t_in_any_coding_and_units(seed):
    rng = np.random.default_rng(seed)
    second = np.arange(25) >= 7
    y = rng.normal(second, np.where(second, 1, 4))
    t = stats.ttest_ind(y[second], y[~second], equal_var=False)
    for g in (second, second * 1, second * 5 + 2, np.where(second, "b", "a")):
        for formula in ("y ~ g", "y ~ C(g)", "y ~ 0 + C(g)", "I(y * 1e6 + 1e9) ~ g"):
            test = cl.welch(cl.ols(formula, {"y": y, "g": g}))
            close([test.statistic, test.df[1], test.p], [t.statistic**2, t.df, t.pvalue])
            check_explained(test)


def test_a_very_small_group_gets_a_caution():
    assert "only 4 rows" in cl.interpret(cl.welch(cl.ols("y ~ g", small())))
    assert "only" not in cl.interpret(cl.welch(cl.ols("weight ~ feed", cl.load("chicks"))))


def test_each_refusal_has_advice_that_works():
    data = small().assign(dose=[1, 2, 4] * 4)
    expected = cl.welch(cl.ols("y ~ g", data)).p
    with refused("log(dose) is numeric", "y ~ C(dose)"):
        cl.welch(cl.ols("y ~ log(dose)", data))
    close(cl.welch(cl.ols("y ~ C(dose)", data)).p, expected)
    with refused("without weights"):
        cl.welch(cl.ols("y ~ g", data, weights="z"))
    with refused("one predictor", "cl.robust_se(fit)"):
        cl.welch(cl.ols("y ~ g + x", data))
    assert cl.robust_se(cl.ols("y ~ g + x", data))["p"].notna().all()
    for extra in ([3.0], [0.1, 0.1, 0.1]):
        longer = pd.concat([data, pd.DataFrame({"y": extra, "g": "d"})])
        with refused("where g is 'd'", "Leave those rows out"):
            cl.welch(cl.ols("y ~ g", longer))
        close(cl.welch(cl.ols("y ~ g", longer.query("g != 'd'"))).p, expected)
