import pytest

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
