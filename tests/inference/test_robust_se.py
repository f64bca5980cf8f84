import numpy as np
import pytest
import statsmodels.formula.api as smf

import course_lib as cl
from tests.reference_models import R, model
from tests.support import check_explained, close


@pytest.mark.parametrize("lags", [1, 3])
@pytest.mark.parametrize("name", R["newey_west"])
def test_newey_west_matches_sandwich(name, lags):
    table = cl.robust_se(model(name), kind="newey-west", lags=lags)
    close(table["se"], R["newey_west"][name][str(lags)], 1e-7)
    check_explained(table)


@pytest.mark.parametrize("name", R["hc3"])
def test_hc3_of_a_glm_matches_sandwich(name):
    fit = model(name)
    table = cl.robust_se(fit)
    close(table["estimate"], fit.coef)
    close(table["se"], R["hc3"][name], 1e-7)
    check_explained(table)


def test_weighted_hc3_matches_statsmodels(d):
    theirs = smf.wls("y ~ x + z", d, weights=d.z).fit(cov_type="HC3")
    close(cl.robust_se(cl.ols("y ~ x + z", d, "z"))["se"], theirs.bse)


@pytest.mark.parametrize("kind", ["hc3", "newey-west"])
def test_collinear_predictors_keep_their_digits(kind):
    """Centring the year does not change the coefficient of its square, or that one's se."""
    rng = np.random.default_rng(0)
    data = {"year": np.arange(2000, 2030), "centred": np.arange(-15, 15), "y": rng.normal(size=30)}
    raw = cl.robust_se(cl.ols("y ~ year + year^2", data), kind=kind)
    centred = cl.robust_se(cl.ols("y ~ centred + centred^2", data), kind=kind)
    close(raw["se"].iloc[-1], centred["se"].iloc[-1], 1e-9)


def test_newey_west_says_where_a_guessed_order_came_from():
    fit = cl.ols("level ~ 1", cl.load("huron"))
    (note,) = fit.design.timeline().notes
    table = cl.robust_se(fit, kind="newey-west")
    assert "year" in note and note in repr(table) and note in cl.interpret(table)
    assert note not in repr(cl.robust_se(fit))
