"""Constructed growth data: numbered animals, weighed on days 0, 2, ..., 10 and 11."""

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from tests.design.test_guessed_time import advised_time
from tests.design.test_stated_time import shuffled
from tests.support import check_explained, close, refused

TIME = ["Chick #", "Age (days)"]
LAGGED = "`Weight (g)` ~ lag(`Weight (g)`)"
LAGGED_BY = "`Weight (g)` ~ lag(`Weight (g)`, by=`Chick #`)"


def chicks():
    """Sorted by age. Chick 1 has the same weight twice."""
    age = np.repeat([0, 2, 4, 6, 8, 10, 11], 12)
    chick = np.tile(range(1, 13), 7)
    weight = 40 + age + np.random.default_rng(0).integers(0, 5, 84)
    weight[12] = weight[0]
    return pd.DataFrame(
        {"Weight (g)": weight, "Age (days)": age, "Chick #": chick, "Diet no.": chick % 3 + 1}
    )


def test_uneven_days_give_what_numbered_visits_do():
    data = shuffled(chicks().drop(30))
    data["visit"] = data["Age (days)"].rank(method="dense")
    fit = cl.ols(LAGGED, data, time=TIME)
    close(fit.coef, cl.ols(LAGGED, data, time=["Chick #", "visit"]).coef)
    assert fit.n == 83 - 12 - 1
    assert "13 rows left out for having no earlier row" in repr(fit)
    assert "missing values" not in repr(fit)
    check_explained(fit)
    by_day, by_visit = (
        cl.cochrane_orcutt("`Weight (g)` ~ `Age (days)`", data, time=["Chick #", time])
        for time in ("Age (days)", "visit")
    )
    new = {"Chick #": [3, 3], "Age (days)": [13, 14], "visit": [8, 9]}
    close(by_day.forecast(new), by_visit.forecast(new))


def test_a_missing_value_is_counted_apart_from_the_first_rows():
    data = chicks()
    data["Weight (g)"] = data["Weight (g)"].where(data.index != 30)
    text = repr(cl.ols(LAGGED, data, time=TIME))
    assert "2 rows left out for missing values" in text and "12 rows left out for having" in text


def test_units_with_times_of_their_own_get_advice_that_works():
    data = chicks()
    expected = cl.ols(LAGGED, data, time=TIME).coef
    data["Age (days)"] += np.random.default_rng(0).uniform(0, 0.9, 84)
    with pytest.warns(cl.CourseWarning, match="Most steps") as caught:
        cl.ols("`Weight (g)` ~ 1", data, time=TIME)
    code = str(caught[0].message).split("write ")[1].split(" and use")[0]
    exec(code, {"data": data})
    close(cl.ols(LAGGED, data, time=["Chick #", "position"]).coef, expected)


@pytest.mark.parametrize("right", ["`Age (days)` * C(`Diet no.`)", "1"])
@pytest.mark.parametrize("first_day", [0, 1])
def test_the_likelier_time_is_offered_first(right, first_day):
    data = chicks()
    data["Age (days)"] += first_day
    for table in (data, shuffled(data).reset_index(drop=True)):
        fit = cl.ols(f"`Weight (g)` ~ {right}", table)
        with pytest.warns(cl.CourseWarning) as caught:
            cl.durbin_watson(fit)
        assert f"say so with time={TIME}. The last name is the time" in str(caught[0].message)


def test_a_lag_by_unit_warns_only_if_the_rows_are_out_of_order():
    expected = cl.ols(LAGGED, chicks(), time=TIME).coef
    close(cl.ols(LAGGED_BY, chicks()).coef, expected)
    data = shuffled(chicks()).reset_index(drop=True)
    time = advised_time(lambda: cl.ols(LAGGED_BY, data))
    close(cl.ols(LAGGED_BY, data, time=time).coef, expected)


@pytest.mark.parametrize("y", [[90, 71, 60, 44, 41, 30, 22, 5], range(2008, 2000, -1)])
def test_a_falling_response_is_not_offered_as_the_time(y):
    assert cl.ols("y ~ lag(x)", {"y": y, "x": [3.1, 1.7, 4.4, 1.2, 5.9, 9.3, 2.6, 6.5]}).n == 7


@pytest.mark.parametrize(
    "formula",
    [
        "`Weight (g)` ~ `Age (days)`*`Diet no.`",
        "log(`Weight (g)`) ~ C(`Chick #`) + `Age (days)`",
    ],
)
def test_names_without_backticks_get_the_whole_formula(formula):
    with refused("backticks") as error:
        cl.ols(formula.replace("`", ""), chicks())
    assert str(error.value).endswith(formula)
    assert cl.ols(formula, chicks()).n == 84
