"""A guessed order says where it came from, and warns when the values contradict it."""

import ast
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from course_lib.design.periods import timeline
from tests.design.test_stated_time import PANEL, SERIES, R, shuffled
from tests.support import close


def advised_time(call):
    """The `time` that a call's warning advises."""
    with pytest.warns(cl.CourseWarning) as caught:
        result = call()
    message = str(caught[0].message)
    assert message in " ".join(cl.interpret(result).split())
    return ast.literal_eval(re.search(r"time=('.*?'|\[.*?\])", message)[1])


@pytest.mark.parametrize("name", ["session", "days", "age", "Sitzung"])
@pytest.mark.parametrize("order", [range(9, -1, -1), [3, 0, 6, 1, 9, 7, 4, 2, 8, 5]])
def test_backwards_or_shuffled_rows(name, order):
    data = SERIES.iloc[list(order)].reset_index(drop=True).rename(columns={"session": name})
    time = advised_time(lambda: cl.ols("y ~ diff(x)", data))
    close(cl.ols("y ~ diff(x)", data, time=time).coef, R["difference"])


def test_a_repeated_row():
    data = SERIES.assign(year=range(2001, 2011)).drop(columns="session")
    data = data.iloc[[0, 1, 2, 3, 3, 4, 5, 7, 8, 9]].reset_index(drop=True)
    with pytest.warns(cl.CourseWarning, match="year repeats 2004"):
        cl.ols("y ~ diff(x)", data)


@pytest.mark.parametrize("times", [range(2001, 2011), pd.date_range("2024-01-01", periods=10)])
def test_shuffled_times_of_which_one_is_missing(times):
    data = SERIES.drop(columns="session").assign(when=times)
    data["when"] = data["when"].where(data.index != 6)
    data = shuffled(data).reset_index(drop=True)
    time = advised_time(lambda: cl.ols("y ~ diff(x)", data))
    close(cl.ols("y ~ diff(x)", data, time=time).coef, R["difference_with_gap"])


def test_a_missed_session():
    time = advised_time(lambda: cl.ols("y ~ lag(y, by=subject)", PANEL))
    close(cl.ols("y ~ lag(y, by=subject)", PANEL, time=time).coef, R["panel_lag"])


PANELS = {
    "stacked": PANEL,
    "numbered subjects": PANEL.assign(subject=np.repeat([308, 309, 330], 4)),
    "sorted by session": PANEL.sort_values("session", ignore_index=True),
    "shuffled": shuffled(PANEL).reset_index(drop=True),
    "with a row counter": PANEL.assign(t=range(12)),
}


@pytest.mark.parametrize("layout", PANELS)
def test_a_panel_taken_as_one_series(layout):
    data = PANELS[layout]
    time = advised_time(lambda: cl.durbin_watson(cl.ols("y ~ session", data)))
    close(cl.durbin_watson(cl.ols("y ~ session", data, time=time)).statistic, R["panel_dw"])


def test_units_with_no_column_of_times():
    data = PANEL.drop(columns="session")
    time = advised_time(lambda: cl.ols("y ~ lag(y)", data))
    fit = cl.ols("y ~ lag(y)", data.assign(position=range(len(data))), time=time)
    close(fit.coef, cl.ols("y ~ lag(y, by=subject)", data).coef)


def test_rows_sorted_by_the_response():
    cars = cl.load("cars")
    for data in (cars.sort_values("distance"), cars.sort_values("distance", ignore_index=True)):
        with pytest.warns(cl.CourseWarning, match="sorted by the response"):
            test = cl.durbin_watson(cl.ols("distance ~ speed", data))
        assert "sorted by the response" in cl.interpret(test)
    unsorted = cl.durbin_watson(cl.ols("distance ~ speed", cars))
    assert "guessed from the order of the rows" in cl.interpret(unsorted)
    cl.durbin_watson(cl.ols("x ~ y", SERIES))  # x always rises, but session confirms the order


def test_a_column_that_only_looks_like_years_is_named():
    data = SERIES.drop(columns="session").assign(shop=list("aaaaabbbbb"))
    stock = [1901, 1902, 1903, 1905, 1906, 1901, 1902, 1903, 1904, 1905]
    with pytest.warns(cl.CourseWarning, match="stock jumps from 1903 to 1905"):
        fit = cl.ols("y ~ diff(x, by=shop)", data.assign(stock=stock))
    assert "guessed from stock, within each shop" in repr(fit)


@pytest.mark.parametrize("name", ["seatbelts", "airline", "huron", "ice_cream", "cars", "cement"])
def test_no_false_alarm_on_the_chapters_data(name):
    assert not timeline(cl.load(name)).warning


@pytest.mark.parametrize("n", [15, 40, 200])
def test_no_false_alarm_on_ordinary_predictors(n):
    rng = np.random.default_rng(n)
    for _ in range(15):
        columns = {
            "x": rng.normal(size=n),
            "rounded": rng.normal(50, 10, n).round(),
            "rising": rng.gamma(2, size=n).cumsum().round(1),
            "count": rng.poisson(3, n),
            "rating": rng.integers(1, 6, n),
            "group": rng.choice(list("abc"), n),
            "after": np.arange(n) > n / 2,
        }
        with warnings.catch_warnings(action="error"):
            cl.ols("x ~ lag(rounded)", pd.DataFrame(columns))
