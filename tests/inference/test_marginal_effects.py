import numpy as np
import pytest

import course_lib as cl
from tests.reference_models import BIRTHS, R, model, same_intervals
from tests.support import check_explained, close, refused


@pytest.mark.parametrize("name", R["marginal"])
def test_marginal_effects_match_the_delta_method_in_r(name):
    expected = R["marginal"][name]
    table = cl.marginal_effects(model(name))
    assert list(table.index) == expected["names"]
    same_intervals(table, expected, 1e-6)
    close(table["p"], expected["p"], 1e-4, 1e-15)
    check_explained(table, arithmetic=False)


def test_marginal_effects_match_statsmodels():
    from statsmodels.formula.api import logit

    births = cl.load("births")
    births["low"] = (births["low"] == "yes").astype(int)
    theirs = logit(BIRTHS, births).fit(disp=False, tol=1e-12).get_margeff(dummy=True)
    table = cl.marginal_effects(model("births"))
    in_order = table.loc[["smoker[yes]", "age", "weight"]]
    close(in_order["estimate"], theirs.margeff, 1e-6)
    close(in_order["se"], theirs.margeff_se, 1e-6)


EXPOSED = {"n": [1, 2, 3, 4, 5, 6], "y": [5, 8, 11, 12, 14, 15]}


def test_an_offset_moves_with_its_predictor():
    """μ = n exp(a + b n), so dμ/dn = μ (1/n + b)."""
    fit = cl.glm("y ~ n", EXPOSED, "poisson", offset="log(n)")
    table = cl.marginal_effects(fit)
    close(table["estimate"], np.mean(fit.mu * (1 / np.array(EXPOSED["n"]) + fit.b[1])), 1e-6)
    assert "moves with n" in repr(table)


def test_an_offset_moves_with_the_levels_of_its_predictor():
    data = {"n": [1, 1, 2, 2], "y": [4, 6, 7, 9]}
    table = cl.marginal_effects(cl.glm("y ~ C(n)", data, "poisson", offset="log(n)"))
    close(table["estimate"], 8 - 5)


def test_an_offset_of_plain_numbers_is_held_fixed():
    fit = cl.glm("y ~ n", EXPOSED, "poisson", offset=np.log(EXPOSED["n"]))
    table = cl.marginal_effects(fit)
    close(table["estimate"], fit.mu.mean() * fit.b[1], 1e-6)
    assert "exposure, is held fixed" in cl.interpret(table)


def test_a_root_has_no_slope_at_zero():
    with refused("v runs from 0 to 5", "sqrt(v)", "no slope"):
        cl.marginal_effects(cl.ols("y ~ sqrt(v)", EXPOSED | {"v": range(6)}))
