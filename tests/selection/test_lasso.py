import numpy as np
import pytest

import course_lib as cl
from tests.reference_models import ICE, R, model
from tests.support import check_explained, close, refused


@pytest.mark.parametrize("name", R["lasso"])
def test_the_lasso_matches_glmnet(name):
    case = R["lasso"][name]
    for penalty, expected in zip(case["penalties"], case["coef"]):
        fit = cl.lasso(model(name), penalty=penalty)
        assert fit.penalty == penalty
        close(fit.coef, expected, 1e-6)  # so that a dropped slope must be exactly 0
        check_explained(fit, arithmetic=any(expected[1:]))


def test_a_formula_gives_the_same_lasso_as_a_fit():
    fit = cl.lasso("y ~ .", cl.load("cement"), penalty=1)
    close(fit.coef, cl.lasso(model("cement"), penalty=1).coef)


def test_the_path_matches_cv_glmnet_leaving_one_out():
    """R's curve is known on a fine grid of penalties, and interpolated to ours."""
    penalties = R["lasso_one_out"]["penalties"][::-1]
    rmse = R["lasso_one_out"]["rmse"][::-1]
    path = cl.lasso(model("ice"), penalty="cv", folds=30).path
    expected = np.interp(path.index, penalties, rmse)
    close(path["rmse"], expected, 3e-3)
    close(path["rmse"].min(), min(rmse), 3e-3)


def test_the_chosen_error_is_that_of_refitting_without_each_row():
    data = cl.load("ice_cream")
    fit = cl.lasso(ICE, data, penalty="cv", folds=len(data))
    errors = []
    for row in data.index:
        without = cl.lasso(ICE, data.drop(row), penalty=fit.penalty)
        predicted = without.predict(data.loc[[row]]).iloc[0]
        errors.append(data.loc[row, "consumption"] - predicted)
    close(fit.path["rmse"].min(), np.sqrt(np.mean(np.square(errors))), 1e-6)


@pytest.mark.parametrize("name", ["diabetes", "ice_weighted"])
def test_cross_validation_chooses_the_least_error(name):
    fit = cl.lasso(model(name), penalty="cv")
    assert fit.penalty == fit.path["rmse"].idxmin()
    close(fit.coef, cl.lasso(model(name), penalty=fit.penalty).coef, 1e-6)
    check_explained(fit)


def test_few_rows_are_left_out_one_at_a_time():
    data = {"x": [1, 2, 4], "y": [1, 3, 4]}
    fit = cl.lasso("y ~ x", data, penalty="cv")
    assert fit.path.equals(cl.lasso("y ~ x", data, penalty="cv", folds=3).path)
    with refused("3 rows are too few", "folds=3"):
        cl.cross_validate(cl.ols("y ~ x", data))


@pytest.mark.parametrize("shrink", [cl.lasso, cl.ridge])
def test_refusing_a_penalized_fit_gives_the_reason(shrink):
    fit = shrink(model("cement"), penalty=1)
    with refused("To choose a penalty"):
        cl.cross_validate(fit)
    with refused("only an equation"):
        cl.anova(fit)


def test_a_dropped_slope_is_shown_as_dropped():
    fit = cl.lasso(model("cement"), penalty=1)
    assert ["x3", "0"] in [line.split() for line in repr(fit).splitlines()]
    assert "keeping 3 of 4 slopes" in repr(fit)
    assert "with the other predictors held fixed" in cl.interpret(fit)
