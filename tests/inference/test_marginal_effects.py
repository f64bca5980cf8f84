import pytest

import course_lib as cl
from tests.reference_models import BIRTHS, R, model, same_intervals
from tests.support import check_explained, close


@pytest.mark.parametrize("name", R["marginal"])
def test_marginal_effects_match_the_delta_method_in_r(name):
    expected = R["marginal"][name]
    table = cl.marginal_effects(model(name))
    assert list(table.index) == expected["names"]
    same_intervals(table, expected, 1e-6)
    close(table["p"], expected["p"], 1e-4, 1e-15)
    check_explained(table)


def test_marginal_effects_match_statsmodels():
    from statsmodels.formula.api import logit

    births = cl.load("births")
    births["low"] = (births["low"] == "yes").astype(int)
    theirs = logit(BIRTHS, births).fit(disp=False, tol=1e-12).get_margeff(dummy=True)
    table = cl.marginal_effects(model("births"))
    in_order = table.loc[["smoker[yes]", "age", "weight"]]
    close(in_order["estimate"], theirs.margeff, 1e-6)
    close(in_order["se"], theirs.margeff_se, 1e-6)
