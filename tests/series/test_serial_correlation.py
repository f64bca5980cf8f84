import pytest

import course_lib as cl
from tests.reference_models import R, model, same_test
from tests.support import check_explained, close


@pytest.mark.parametrize("name", R["series"])
def test_partial_autocorrelations_match_r(name):
    table = cl.pacf(model(name), 8)
    assert list(table.index) == list(range(1, 9))
    close(table["pacf"], R["series"][name]["pacf"])
    close(table["limit"], R["series"][name]["limit"], 1e-4)  # allows 1.96
    check_explained(table)


@pytest.mark.parametrize("lags", [1, 6])
@pytest.mark.parametrize("name", R["series"])
@pytest.mark.parametrize("function", ["ljung_box", "breusch_godfrey"])
def test_tests_of_serial_correlation_match_r(function, name, lags):
    test = getattr(cl, function)(model(name), lags)
    same_test(test, R["series"][name][function][str(lags)])
    check_explained(test)


def test_ljung_box_mentions_a_lagged_response_only_if_there_is_one():
    lake = cl.load("huron")

    def words(fit):
        return " ".join(repr(cl.ljung_box(fit)).split())

    estimated = words(cl.cochrane_orcutt("level ~ year", lake))
    assert "ρ was estimated" in estimated and "lagged response" not in estimated
    assert "too large" not in words(cl.cochrane_orcutt("level ~ year", lake, rho=0.8))
    assert "lagged response" in words(cl.ols("level ~ lag(level)", lake))
