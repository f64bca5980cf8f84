import datetime
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from tests.support import check_explained, close, r_values, refused


def messy():
    """Forty constructed rows, which all have the same label."""
    columns = {
        "id": range(40, 0, -1),
        "name": [f"person {i}" for i in range(40)],
        "visit": pd.date_range("2020-01-01", periods=40),
        "born": [datetime.date(1990, 5, 1), None] * 20,
        "wait": pd.to_timedelta(range(40), "D"),
        "visits": pd.array([1, None, 5, 6] * 10),
        "fee": [Decimal("1.5"), None] * 20,
        "constant": 0.1,
        "ratio": [1, 2, 3, np.inf] * 10,
        "nothing": np.nan,
        "blank": " ",
        "tags": [["a"]] * 40,
        "mixed": [1, "a", None, "1"] * 10,
        "typed": [*map(str, range(39)), "?"],
        "grade": pd.Categorical(["low", "high"] * 20, ["low", "middle", "high"]),
        "group": ["a"] * 20 + ["b"] * 17 + ["c", None, ""],
    }
    return pd.DataFrame(columns, index=["row"] * 40)


def test_groups_match_r():
    table = cl.describe(cl.load("penguins"), by="sex")
    assert list(table) == ["all rows", "female", "male", "(missing)"]
    for label, expected in r_values("descriptives")["by_sex"].items():
        close(table.loc[label], expected)
    assert "sex is missing in 11 rows" in repr(table)
    check_explained(table)


def test_a_group_is_described_as_its_rows_would_be_alone():
    penguins = cl.load("penguins")
    together = cl.describe(penguins, by="island")["Dream"]
    alone = cl.describe(penguins.query("island == 'Dream'"))
    for label, value in together.iloc[1:].items():
        assert alone.loc[tuple(label.split(", "))] == value


@pytest.mark.parametrize("no, yes", [(0, 1), (0.0, 1.0), (False, True), ("no", "yes")])
@pytest.mark.parametrize("nullable", [False, True])
def test_two_values_are_counted_in_any_coding(no, yes, nullable):
    values = [yes, None, no, yes, yes]
    table = cl.describe({"x": pd.array(values) if nullable else values})
    assert list(table) == ["n", "missing", "count", "percent"]
    close(table.iloc[0, :2], [4, 1])
    close(table.iloc[1:, 2:], [[1, 25], [3, 75]])
    assert "leave out the missing" in repr(table)


def test_every_kind_of_column():
    table = cl.describe(messy())
    close(table.loc["visits", :"sd"], [30, 10, 4, np.std([1, 5, 6] * 10, ddof=1)])
    close(table.loc[["fee", "constant"], ["mean", "sd"]], [[1.5, 0], [0.1, 0]])
    close(table.filter(like="grade:", axis=0)["count"], [20, 0, 20])
    close(table.filter(like="mixed:", axis=0)["count"], [20, 10])
    close(table.loc[["born", "nothing", "blank", "group"], "missing"], [20, 40, 40, 2])
    assert list(table["mean"].dropna().index) == ["id", "visits", "fee", "constant"]
    for note in (
        "id may only number the rows",
        "name has 40 different values",
        "visit runs from 2020-01-01 to 2020-02-09.",
        "ratio has infinite values",
        "blank is missing in every row",
        "tags holds lists",
    ):
        assert note in repr(table) and note in cl.interpret(table)


@pytest.mark.parametrize("by", [None, "group", "nothing"])
@pytest.mark.parametrize("rows", [1, 40])
def test_a_messy_table_is_explained_exported_and_pickled(by, rows):
    data = messy().head(rows)
    table = cl.describe(data, by)
    check_explained(table)
    assert repr(pickle.loads(pickle.dumps(table))) == repr(table)
    for text in (repr(table), table.to_markdown(), table.to_html(), table.to_latex()):
        assert "nan" not in text.lower() and all(label in text for label in table.index)
    pd.testing.assert_frame_equal(data, messy().head(rows))


def test_each_number_is_rounded_by_itself():
    table = cl.describe({"income": [1.5e6, 2.5e6, 3.1e6], "rate": [0.0012, 0.0013, 0.0018]})
    assert "2366667" in repr(table) and "0.001433" in repr(table)


def test_a_group_may_have_the_name_of_a_column_of_the_table():
    table = cl.describe({"y": [2, 3, 7], "g": ["all rows", "(missing)", None]}, by="g")
    close(table.loc["y, mean"], [4, 3, 2, 7])


def test_the_advice_works():
    data = messy()
    assert "pd.to_numeric" in repr(cl.describe(data[["typed"]]))
    typed = pd.to_numeric(data["typed"], errors="coerce")
    assert cl.describe({"typed": typed}).loc["typed", "mean"] == 19
    with refused("id has 40 different values", "pd.cut(data['id'], 3)"):
        cl.describe(data, by="id")
    data["id"] = pd.cut(data["id"], 3)
    close(cl.describe(data, by="id").loc["n"], [40, 14, 13, 13])
    with refused("one column"):
        cl.describe(data, by=["group", "grade"])
    with refused("no rows"):
        cl.describe(data.head(0))
    with pytest.warns(cl.CourseWarning, match="differ only in capitals"):
        cl.describe({"sex": ["F", "f ", "M"]})
