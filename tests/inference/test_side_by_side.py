import numpy as np
import pytest

import course_lib as cl
from tests.reference_models import R, model
from tests.support import check_explained, close


def test_each_model_has_a_column():
    fits = {name: model(name) for name in R["side_by_side"]}
    table = cl.side_by_side(*fits.values())
    assert list(table.columns) == ["(1)", "(2)"]
    for column, (name, fit) in zip(table.columns, fits.items()):
        expected = R["side_by_side"][name]
        se_rows = [f"se({row})" for row in fit.names]
        close(table.loc[fit.names, column], expected["coef"])
        close(table.loc[se_rows, column], expected["se"])
        close(table.loc[["n", "r2", "aic"], column], [expected["n"], expected["r2"], fit.aic])
    check_explained(table)


@pytest.mark.parametrize("names", [("anorexia", "anorexia_crossed"), ("births", "births_curved")])
def test_standard_errors_come_under_coefficients_and_gaps_are_missing(names):
    small, large = map(model, names)
    table = cl.side_by_side(small, large)
    rows = list(table.index)
    for name in large.names:
        place = rows.index(name)
        assert rows[place + 1] == f"se({name})"
        assert place < rows.index("n")
        missing = table["(1)"].iloc[place : place + 2].isna()
        assert missing.tolist() == [name not in small.names] * 2
    check_explained(table)


def test_trailing_zeros_are_kept():
    table = cl.side_by_side(cl.ols("y ~ 1", {"y": [10, 11]}))
    lines = [line.split() for line in repr(table).splitlines()]
    assert ["Intercept", "10.50"] in lines
    assert ["n", "2"] in lines


def test_equal_aics_are_a_tie():
    cars = cl.load("cars")
    fits = [cl.ols(f"distance ~ {x}", cars) for x in ("speed", "1", "center(speed)")]
    # R: AIC(lm(dist ~ speed, cars)) is 419.157
    assert "(1) and (3) tie for the lowest AIC, at 419.157" in cl.interpret(cl.side_by_side(*fits))


def test_a_changed_response_of_the_same_name_is_not_compared():
    cars = cl.load("cars")
    logged = cars.assign(distance=np.log(cars.distance))
    said = cl.interpret(cl.side_by_side(*[cl.ols("distance ~ speed", t) for t in (cars, logged)]))
    assert "The responses differ" in said
    assert "lowest AIC" not in said and "The coefficient of speed is" not in said


def test_each_models_cautions_are_kept():
    fits = [cl.glm("days ~ form", cl.load("quine"), f) for f in ("poisson", "quasipoisson")]
    table = cl.side_by_side(*fits)
    for text in (repr(table), cl.interpret(table)):
        assert "(1) Overdispersion" in text and "(2) Overdispersion" not in text
    check_explained(table)


def test_a_quasi_model_does_not_stop_the_others_aics_being_compared():
    families = ("poisson", "quasipoisson", "negative_binomial")
    fits = [cl.glm("days ~ form", cl.load("quine"), family) for family in families]
    assert "(3) has the lowest AIC" in cl.interpret(cl.side_by_side(*fits))
    with pytest.raises(cl.CourseError, match="no AIC"):
        cl.compare(*fits[:2])
