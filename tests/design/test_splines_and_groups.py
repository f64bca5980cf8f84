import pytest

import course_lib as cl
from tests.reference_models import R
from tests.support import check_explained, close


def spline_fit(name):
    cars = cl.load("cars")
    if name == "four":
        return cl.ols("distance ~ spline(speed, 4)", cars)
    if name == "two":
        return cl.ols("distance ~ spline(speed, 2)", cars, weights=1 / cars["speed"])
    return cl.glm("low ~ smoker + spline(weight, 3)", cl.load("births"))


@pytest.mark.parametrize("name", R["splines"])
def test_a_spline_has_the_basis_of_ns(name):
    fit = spline_fit(name)
    close(fit.coef, R["splines"][name]["coef"], 1e-7)
    close(fit.se, R["splines"][name]["se"], 1e-7)
    check_explained(fit)


@pytest.mark.filterwarnings("ignore::course_lib.CourseWarning")
@pytest.mark.parametrize("name", R["splines"])
def test_a_spline_predicts_inside_and_beyond_its_range(name):
    case = R["splines"][name]
    predicted = spline_fit(name).predict(case["new"])
    close(predicted, case["predicted"], 1e-7)


FORMULAS = {
    "waves": ("log(passengers) ~ t + sin(2 * pi * t / 12) + cos(2 * pi * t / 12)", "airline"),
    "log1p": ("log1p(incidents) ~ log1p(months)", "ships"),
    "lag": ("passengers ~ lag(passengers, by=month)", "airline"),
    "lag_two": ("passengers ~ lag(passengers, 2, by=year)", "airline"),
    "diff": ("diff(drivers, by=month) ~ diff(petrol, by=month)", "seatbelts"),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_functions_in_formulas_match_r(name):
    formula, data = FORMULAS[name]
    expected = R["formulas"][name]
    fit = cl.ols(formula, cl.load(data))
    assert fit.n == expected["n"]
    close(fit.coef, expected["coef"])
    close(fit.se, expected["se"])
    check_explained(fit)
