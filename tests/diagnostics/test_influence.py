import numpy as np
import pytest

import course_lib as cl
from tests.support import check_explained, close, printed, r_values, refused

R = r_values("building")["diagnostics"]


@pytest.mark.parametrize("kind", ["plain", "weighted"])
def test_influence_against_r(kind):
    stack = cl.load("stack_loss")
    fit = cl.ols("loss ~ .", stack, weights=1 / stack["air"] if kind == "weighted" else None)
    table = cl.influence(fit)
    for name in table:
        close(table[name], R[kind][name])
    close(cl.dfbetas(fit), R[kind]["dfbetas"])
    assert all(
        map(check_explained, [table, cl.dfbetas(fit), cl.unusual(fit), cl.leave_out(fit, [1, 2])])
    )


def test_weighted_leverage(d):
    table = cl.influence(cl.ols("y ~ x", d, weights=1 / d.x**2))
    close(table["leverage"].sum(), 2)
    assert table["cooks"].iloc[2] == printed("0.218682")


def test_a_level_with_one_member(d):
    d.loc[4, "g"] = "lone"
    table = cl.influence(cl.ols("y ~ x + g", d))
    close(table.loc[4, "leverage"], 1)
    assert table.loc[4, ["standardized", "cooks"]].isna().all() and table.drop(4).notna().all(
        axis=None
    )
    assert "Row 4 has leverage 1" in repr(table)
    with refused("leverage 1"):
        cl.press(cl.ols("y ~ x + g", d))


def test_a_group_of_one_has_the_ordinary_cooks_distance():
    fit = cl.ols("loss ~ .", cl.load("stack_loss"))
    table = cl.leave_out(fit, 21)
    close(table["without"], cl.ols("loss ~ .", cl.load("stack_loss").drop(21)).coef)
    close(float(cl.show_work(table).steps[0].answer), R["plain"]["cooks"][20], 1e-5)


@pytest.mark.parametrize(
    ("rule", "limits"), [("sela", (2.5, 2.5)), ("minitab", (2, 3)), ("textbook", (2, 2))]
)
def test_cut_offs(rule, limits):
    r = np.abs(R["plain"]["standardized"])
    h = np.array(R["plain"]["leverage"])
    expected = 1 + np.flatnonzero((r > limits[0]) | (h > limits[1] * 4 / 21))
    assert list(cl.unusual(cl.ols("loss ~ .", cl.load("stack_loss")), rule).index) == list(expected)


def test_forward_search_uses_prediction_errors(d):
    table = cl.forward_search("y ~ x", d, clean=range(6))
    interval = cl.ols("y ~ x", d.head(6)).predict(d.tail(6), "prediction", level=1 - 0.05 / 7)
    ratio = (d.y.tail(6) - interval["fit"]).abs() / (interval["upper"] - interval["fit"])
    assert table.loc[6, "next"] == ratio.idxmin()
    close(table.loc[6, "t"] / table.loc[6, "limit"], ratio.min())
    assert check_explained(table)
