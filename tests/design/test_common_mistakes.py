"""Formulas and data that other tools get silently wrong. Expected values are R's."""

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from tests.support import close, printed, refused


@pytest.mark.parametrize("square", ["x^2", "x**2", "I(x^2)", "I(x**2)"])
def test_every_spelling_fits_the_square(d, square):
    assert cl.ols(f"y ~ x + {square}", d).coef.iloc[2] == printed("0.0403596")


def test_power_of_a_sum_means_interactions(d):
    assert cl.ols("y ~ (x + z)^2", d).terms == ["x", "z", "x:z"]


def test_integer_cube_does_not_overflow(d):
    d["big"] = d["x"] * 10**6
    close(cl.model_matrix("y ~ big^3", d).iloc[:, 1], [(x * 10**6) ** 3 for x in range(1, 13)])


def test_names_come_from_the_data_alone(d):
    dose = d["x"]
    with refused("'dose'", "Did you mean 'Dose'"):
        cl.ols("y ~ dose", d.assign(Dose=dose))


@pytest.mark.parametrize(
    "name", ["body mass", "body.mass", "yield", "C", "I", "größe", "it's (kg)", "1"]
)
def test_awkward_names(d, name):
    code = f"`{name}`" if " " in name or name == "1" else name
    renamed = d.rename(columns={"x": name})
    fit = cl.ols(f"y ~ {code} + log({code})", renamed)
    close(fit.coef, cl.ols("y ~ x + log(x)", d).coef)
    assert fit.coef.index[1] == name
    close(cl.ols(fit.formula, renamed).coef, fit.coef)


@pytest.mark.parametrize(
    "call",
    [
        "open('made', 'w')",
        "I(open('made', 'w'))",
        "I(x.__class__)",
        "I((lambda: x)())",
        "I(x[0])",
        "{x}",
    ],
)
def test_a_formula_runs_no_python(d, call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(cl.CourseError):
        cl.ols(f"y ~ {call}", d)
    assert not list(tmp_path.iterdir())


def test_arithmetic_on_the_left(d):
    with refused("I(z - x)"):
        cl.ols("z - x ~ g", d)
    close(cl.ols("I(z - x) ~ 1", d).coef, [(d.z - d.x).mean()])


def test_one_missing_value_costs_one_row(d):
    d.loc[3, "z"] = np.nan
    expected = cl.ols("y ~ center(z)", d.dropna())
    fit = cl.ols("y ~ center(z)", d.set_axis([0, 1, 2] * 4))
    assert fit.n == 11
    close(fit.coef, expected.coef)
    close(fit.coef["Intercept"], d.dropna().y.mean())
    assert "1 row left out" in repr(fit)


@pytest.mark.parametrize(
    "convert",
    [
        lambda t: t.convert_dtypes(),
        lambda t: t.convert_dtypes(dtype_backend="pyarrow"),
        lambda t: t.astype(object).where(t.notna(), pd.NA),
        lambda t: t.astype({"g": "category", "flag": int}),
    ],
)
def test_every_dtype_gives_the_same_fit(d, convert):
    d["flag"] = d.z > 53
    d.loc[2, "z"], d.loc[7, "g"] = np.nan, None
    expected = cl.ols("y ~ x + z + g + flag", d.dropna().astype({"flag": float}))
    fit = cl.ols("y ~ x + z + g + flag", convert(d))
    assert list(fit.coef.index) == list(expected.coef.index)
    close(fit.coef, expected.coef)


def test_infinite_values_and_log_of_zero(d):
    with refused("log(x - 4)", "row 0"):
        cl.ols("y ~ log(x - 4)", d)
    d.loc[5, "z"] = 0
    with refused("log(z)", "row 5", "z is 0"):
        cl.ols("y ~ log(z)", d)
    d.loc[5, "z"] = np.inf
    for term in ("z", "center(z)", "poly(z, 2)"):
        with refused("z", "row 5", "inf"):
            cl.ols(f"y ~ {term}", d)


def test_a_stray_question_mark(d):
    d["z"] = d["z"].astype(object)
    d.loc[4, "z"] = "?"
    with refused("row 4", "'?'", "C(z)"):
        cl.ols("y ~ z", d)
    assert len(cl.ols("y ~ C(z)", d).coef) == d["z"].nunique()


def test_lookalike_levels(d):
    with pytest.warns(cl.CourseWarning, match="'A', 'a' and 'a '"):
        cl.ols("y ~ g", d.assign(g=["a", "a ", "A"] * 4))


def test_unused_level_is_dropped(d):
    d["g"] = d["g"].astype("category")
    assert cl.ols("y ~ g", d[d.g != "a"]).p == printed("0.4495")


def test_prediction_treats_new_rows_like_old_ones(d):
    fit = cl.ols("y ~ center(x) + scale(z) + g", d)
    with refused("'q'", "never saw"):
        fit.predict({"x": 1, "z": 50, "g": "q"})
    new = d.iloc[[4, 1, 8]].assign(z=[58, np.nan, 53])
    predicted = fit.predict(new, "prediction")
    assert list(predicted.index) == [4, 1, 8]
    close(predicted["fit"], [fit.fitted[4], np.nan, fit.fitted[8]])
    assert fit.predict({"x": None, "z": 50, "g": "a"}).isna().all()
