import datetime

import pandas as pd
import pytest

import course_lib as cl
from tests.support import check_explained, close

pl = pytest.importorskip("polars")

COLUMNS = {
    "y": [5.1, 7.4, 9.9, 6.8, 10.3, 11.2, 9.1, 13.6, 14.9, 11.7, 15.2, None],
    "x": [1, 2, None, 4, 5, 6, 7, 8, 9, 10, 11, 12],
    "text": ["b", "a", "c", "b", None, "c", "b", "a", "c", "b", "a", "c"],
    "size": ["small", "medium", "large"] * 4,
    "flag": [True, False, False, True, True, False, True, False, True, False, False, True],
    "answer": [True, None, False, True, False, False, True, True, True, False, False, True],
    "day": [datetime.date(2020, month, 1) for month in range(1, 13)],
}
SIZES = ["small", "medium", "large"]


@pytest.fixture
def polars_table():
    return pl.DataFrame(COLUMNS, schema_overrides={"size": pl.Enum(SIZES)})


@pytest.fixture
def pandas_table():
    table = pd.DataFrame(COLUMNS)
    table["size"] = pd.Categorical(table["size"], SIZES, ordered=True)
    table["answer"] = table["answer"].astype("boolean")
    table["day"] = pd.to_datetime(table["day"])
    return table


@pytest.mark.parametrize("terms", ["x", "x + text", "x * size", "flag", "answer", "C(x > 6)"])
def test_polars_and_pandas_give_the_same_fit(terms, polars_table, pandas_table):
    fit = cl.ols(f"y ~ {terms}", polars_table)
    expected = cl.ols(f"y ~ {terms}", pandas_table)
    assert fit.names == expected.names
    assert fit.n == expected.n
    close(fit.coef, expected.coef)
    check_explained(fit)


def test_an_enum_keeps_its_order(polars_table):
    fit = cl.ols("y ~ size", polars_table)
    assert fit.names == ["Intercept", "size[medium]", "size[large]"]


def outcome(table):
    """The coefficients of a model of dates, or the words that refuse it."""
    try:
        return cl.ols("y ~ day", table).coef.round(8).to_dict()
    except cl.CourseError as error:
        return str(error)


def test_dates_are_treated_as_in_pandas(polars_table, pandas_table):
    assert outcome(polars_table) == outcome(pandas_table)


def test_new_rows_may_be_polars(pandas_table):
    fit = cl.ols("y ~ x + text", pandas_table)
    new = {"x": [3, 8], "text": ["c", "a"]}
    close(fit.predict(pl.DataFrame(new)), fit.predict(new))


def test_other_kinds_of_model_take_polars(polars_table, pandas_table):
    makers = [
        lambda table: cl.glm("flag ~ x", table),
        lambda table: cl.ordinal("size ~ x", table),
        lambda table: cl.ols("y ~ flag", table, weights="x"),
        lambda table: cl.ols("y ~ flag", table, weights=table["x"]),
        lambda table: cl.nonlinear("y ~ a * x^b", table, {"a": 4, "b": 0.5}),
        lambda table: cl.ridge("y ~ x + flag", table, penalty=0.1),
    ]
    for make in makers:
        close(make(polars_table).coef, make(pandas_table).coef)


def test_plots_take_polars(polars_table, pandas_table):
    ours = cl.plots.scatter(polars_table, "x", "y").axes[0]
    expected = cl.plots.scatter(pandas_table, "x", "y").axes[0]
    close(ours.lines[0].get_xydata(), expected.lines[0].get_xydata())
