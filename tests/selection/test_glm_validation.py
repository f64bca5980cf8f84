import numpy as np
import pytest

import course_lib as cl
from tests.reference_models import R, model
from tests.support import check_explained, close, r_values


@pytest.mark.parametrize("name", R["left_out"])
def test_leaving_one_out_matches_r(name):
    expected = R["left_out"][name]
    result = cl.cross_validate(model(name), folds=len(expected["errors"]))
    close(result.loss, expected["loss"], 1e-7)
    close(result.errors, expected["errors"], 1e-6, 1e-7)
    check_explained(result)


@pytest.mark.parametrize("family", ["poisson", "gamma"])
def test_a_holdout_is_predicted_from_the_other_rows(family):
    cars = cl.load("cars")
    result = cl.holdout(cl.glm("distance ~ speed", cars, family, "log"))
    unseen = cars.loc[result.errors.index]
    trained = cl.glm("distance ~ speed", cars.drop(unseen.index), family, "log")
    y = unseen["distance"].to_numpy()
    mu = trained.predict(unseen).to_numpy()
    deviances = {
        "poisson": 2 * (y * np.log(y / mu) - (y - mu)),
        "gamma": 2 * ((y - mu) / mu - np.log(y / mu)),
    }
    assert len(unseen) == 15
    close(result.errors, y - mu, 1e-6)
    close(result.loss, deviances[family].mean(), 1e-6)
    check_explained(result)


def test_a_much_better_negative_binomial_model_has_the_lower_loss():
    epil = r_values("comparisons")["epil"]
    data = {"y": epil["y"], "base": epil["base"]}
    fits = [cl.glm(formula, data, "negative_binomial") for formula in ("y ~ 1", "y ~ log(base)")]
    close([fit.aic for fit in fits], epil["aic"], 1e-7)
    empty, better = [cl.cross_validate(fit).loss for fit in fits]
    assert better < empty
