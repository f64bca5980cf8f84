import pytest

import course_lib as cl
from tests.reference_models import model
from tests.support import check_explained, close

MEANS = ["cars", "cars_weighted", "births", "menarche", "admissions", "ships", "ships_nb", "enzyme"]
OTHERS = {
    "ridge": lambda: cl.ridge(model("ice"), penalty=0.1),
    "lasso": lambda: cl.lasso(model("ice"), penalty=0.005),
    "pcr": lambda: cl.pcr(model("ice"), components=2),
    "huber": lambda: cl.huber(model("ice")),
    "trimmed": lambda: cl.trimmed(model("ice")),
}


@pytest.mark.parametrize("name", MEANS)
def test_predict_alone_gives_the_fitted_values(name):
    fit = model(name)
    predicted = fit.predict()
    assert list(predicted.index) == list(fit.fitted.index)
    close(predicted, fit.fitted)
    if name != "enzyme":  # the predictions of a curve are plain numbers
        check_explained(predicted)


@pytest.mark.parametrize("name", OTHERS)
def test_other_fits_predict_their_own_rows(name):
    fit = OTHERS[name]()
    close(fit.predict(), fit.predict(cl.load("ice_cream")))


def test_a_beta_binomial_predicts_its_own_rows():
    seeds = cl.load("seeds")
    fit = cl.beta_binomial("germinated ~ extract", seeds, "seeds")
    close(fit.predict(), fit.predict(seeds))


@pytest.mark.parametrize("function", ["ordinal", "multinomial"])
def test_models_of_categories_give_their_fitted_probabilities(function):
    fit = getattr(cl, function)("satisfaction ~ contact", cl.load("housing"), counts="count")
    close(fit.predict(), fit.fitted)


@pytest.mark.parametrize("formula", ["body_mass ~ sex", "body_mass ~ lag(body_mass)"])
def test_rows_left_out_of_the_fit_are_not_predicted(formula):
    fit = cl.ols(formula, cl.load("penguins"))
    predicted = fit.predict()
    assert list(predicted.index) == list(fit.fitted.index)
    close(predicted, fit.fitted)
