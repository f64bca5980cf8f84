"""`time=`: stated order gives the same answers for rows in any order. The tables are constructed."""

import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from tests.support import check_explained, close, r_values, refused

R = r_values("stated_time")
SERIES = pd.read_csv(Path(__file__).parent / "inputs/series.csv")
PANEL = pd.read_csv(Path(__file__).parent / "inputs/panel.csv")
UNIT_AND_TIME = ["subject", "session"]


def shuffled(data, seed=0):
    return data.sample(frac=1, random_state=seed)


def ragged_panel():
    rng = np.random.default_rng(0)
    rows = pd.MultiIndex.from_product([list("abc"), range(1, 13)], names=UNIT_AND_TIME)
    data = pd.DataFrame({"x": rng.normal(size=36), "y": rng.normal(size=36).cumsum()}, rows)
    return data.reset_index().drop([4, 20])


def test_the_values_match_r():
    close(cl.ols("y ~ diff(x)", SERIES[::-1], time="session").coef, R["difference"])
    close(cl.ols("y ~ diff(x)", SERIES.drop(6), time="session").coef, R["difference_with_gap"])
    close(cl.ols("y ~ lag(y)", shuffled(PANEL), time=UNIT_AND_TIME).coef, R["panel_lag"])
    close(cl.ols("y ~ lag(y, by=subject)", shuffled(PANEL), time="session").coef, R["panel_lag"])
    test = cl.durbin_watson(cl.ols("y ~ session", shuffled(PANEL), time=UNIT_AND_TIME))
    close(test.statistic, R["panel_dw"])
    assert "given by session, within each subject" in cl.interpret(test)
    check_explained(test)
    lake = cl.ols("level ~ year", shuffled(cl.load("huron")), time="year")
    close(cl.durbin_watson(lake).statistic, R["lake_dw"])


USES = {
    "coefficients": lambda fit: fit.coef,
    "durbin_watson": lambda fit: cl.durbin_watson(fit).p,
    "acf": lambda fit: cl.acf(fit, 3)["acf"],
    "pacf": lambda fit: cl.pacf(fit, 3)["pacf"],
    "ljung_box": lambda fit: cl.ljung_box(fit, 3).p,
    "breusch_godfrey": lambda fit: cl.breusch_godfrey(fit, 2).p,
    "runs_test": lambda fit: cl.runs_test(fit).p,
    "newey-west": lambda fit: cl.robust_se(fit, kind="newey-west")["se"],
    "cochrane_orcutt": lambda fit: cl.cochrane_orcutt(fit, iterate=True).se,
    "its test": lambda fit: cl.durbin_watson(cl.cochrane_orcutt(fit)).p,
    "forecast": lambda fit: cl.cochrane_orcutt(fit).forecast(
        {"subject": ["c", "a", "a"], "session": [13, 14, 13], "x": [1, 2, 3]}
    ),
    "interpolation": lambda fit: cl.impute(fit, [7, 8])["y"].sort_index(),
    "imputation": lambda fit: cl.impute(fit, [8, 7], "model")["y"].sort_index(),
    "multiple_imputation": lambda fit: cl.multiple_imputation(fit, [8, 7], draws=2)["se"],
    "sub-model": lambda fit: cl.durbin_watson(fit.refit(fit.design.with_terms([]))).p,
    "refit": lambda fit: cl.acf(fit.refit(fit.design.without(fit.design.positions(9))), 1).iloc[
        0, 0
    ],
    "cross_validate": lambda fit: cl.cross_validate(fit, folds=fit.n).loss,
    "pickle": lambda fit: cl.durbin_watson(pickle.loads(pickle.dumps(fit))).p,
    "plot": lambda fit: cl.plots.series(fit).axes[0].lines[0].get_ydata()[:4],
}


@pytest.mark.parametrize("use", USES)
def test_shuffled_rows_give_what_sorted_rows_do(use):
    data = ragged_panel()
    in_order = cl.ols("y ~ lag(x)", data, time=UNIT_AND_TIME)
    any_order = cl.ols("y ~ lag(x)", shuffled(data).sort_values("subject"), time=UNIT_AND_TIME)
    close(USES[use](any_order), USES[use](in_order))


def test_the_exact_p_value_is_that_of_the_guessed_order():
    data = ragged_panel()
    guessed = cl.durbin_watson(cl.ols("y ~ x", data.set_index(UNIT_AND_TIME)))
    stated = cl.durbin_watson(cl.ols("y ~ x", shuffled(data), time=UNIT_AND_TIME))
    close(stated.p, guessed.p)


MONTHS = pd.date_range("2020-01-01", periods=10, freq="MS")
KINDS = {
    "weeks in days": np.arange(10) * 7,
    "halves": np.arange(10) / 2,
    "timestamps": MONTHS,
    "periods": MONTHS.to_period(),
    "text": MONTHS.strftime("%Y-%m-%d"),
    "names": MONTHS.strftime("%b"),
    "durations": pd.to_timedelta(np.arange(10), "h"),
    "numbered labels": [f"visit {i}" for i in range(1, 11)],
    "ordered labels": pd.Categorical(list("qwertyuiop"), list("qwertyuiop"), ordered=True),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_time_keeps_its_gaps_and_reaches_back(kind):
    data = SERIES.assign(session=KINDS[kind])
    for table in (data, data.set_index("session")):
        fit = cl.ols("y ~ diff(x)", shuffled(table.iloc[np.arange(10) != 6]), time="session")
        close(fit.coef, R["difference_with_gap"])
        early = cl.ols("y ~ lag(x)", table.head(8), time="session")
        close(early.predict(table.tail(2)), early.b[0] + early.b[1] * np.array([24, 30]))


def test_the_dot_leaves_out_the_unit_and_the_time():
    fit = cl.ols("y ~ .", ragged_panel(), time=UNIT_AND_TIME)
    assert fit.terms == ["x"] and "leaves out subject and session" in repr(fit)


def test_a_row_with_no_time_is_left_out():
    data = SERIES.assign(session=SERIES.session.where(SERIES.session != 7))
    fit = cl.ols("y ~ diff(x)", data, time="session")
    close(fit.coef, R["difference_with_gap"])
    assert "session (1)" in repr(fit)
    check_explained(fit)


def follow(error, data):
    """Run the assignment to data that a message offers."""
    names = {"data": data.copy(), "pd": pd}
    exec(re.search(r"(data\S* = .*?)(\.$| and use)", str(error.value))[1], names)
    return names["data"]


def test_a_repeated_time_is_refused_with_advice_that_works():
    twice = SERIES.iloc[[0, 1, 2, 3, 3, 4, 5, 7, 8, 9]]
    with refused("session = 4") as error:
        cl.ols("y ~ x", twice, time="session")
    fit = cl.ols("y ~ diff(x)", follow(error, twice), time="session")
    close(fit.coef, R["difference_with_gap"])
    with refused("several series"):
        cl.ols("y ~ 1", PANEL, time="session")


@pytest.mark.parametrize("scale", [1, np.pi])
def test_each_uneven_time_is_one_period(scale):
    data = shuffled(SERIES.assign(session=SERIES.session**2 * scale))
    close(cl.ols("y ~ diff(x)", data, time="session").coef, R["difference"])
    fit = cl.ols("y ~ lag(x)", data, time="session")
    assert "steps are uneven" in repr(fit)
    close(fit.predict({"session": [121 * scale, 144 * scale], "x": [40, 45]}), R["forecast"])
    assert fit.predict({"session": 50 * scale, "x": 1}).isna().all()


def test_other_mistakes_in_time():
    with refused("Did you mean 'session'"):
        cl.ols("y ~ x", SERIES, time="sesion")
    for time in (3, SERIES.session, ["x", "x"]):
        with refused("name of a column"):
            cl.ols("y ~ x", SERIES, time=time)
    with refused("ordered=True"):
        cl.ols("y ~ x", SERIES.assign(session=list("qwertyuiop")), time="session")
    with refused("Give time to cl.ols"):
        cl.cochrane_orcutt(cl.ols("y ~ x", SERIES), time="session")
    with refused("needs 'session'"):
        cl.ols("y ~ lag(x)", SERIES, time="session").predict({"x": [40, 45]})


def test_the_first_forecast_uses_the_last_fitted_row():
    years = SERIES.assign(year=range(2001, 2011))
    predicted = cl.ols("y ~ lag(x)", years).predict({"year": [2011, 2012], "x": [40, 45]})
    close(predicted, R["forecast"])
    for time in (None, "session"):
        fit = cl.ols("y ~ lag(x)", SERIES, time=time)
        close(fit.predict({"session": [11, 12], "x": [40, 45]}), R["forecast"])
        close(fit.predict({"session": 11}), R["forecast"][:1])
        assert fit.predict({"session": [12, 14], "x": [40, 45]}).isna().all()
    check_explained(predicted)
    assert cl.ols("y ~ lag(y)", PANEL, time=UNIT_AND_TIME).predict(PANEL.head(0)).empty


def test_new_rows_replace_the_fitted_rows_of_their_periods():
    fit = cl.ols("y ~ diff(x)", SERIES, time="session")
    a, b = fit.b
    close(fit.predict({"session": [10, 11], "x": [31, 33]}), [a + b, a + 2 * b])
    close(fit.predict({"session": 11, "x": [39, 40]}), [a + b, a + 2 * b])


def test_a_forecast_carries_on_from_its_own_unit():
    data = ragged_panel()
    fit = cl.cochrane_orcutt("y ~ x", shuffled(data), time=UNIT_AND_TIME, rho=0.5)
    new = {"subject": ["b", "a"], "session": [14, 13], "x": [0, 0]}
    forecast = fit.forecast(new)
    close(forecast["fit"], fit.b[0] + np.array([0.25, 0.5]) * fit.residuals[[23, 11]])
    check_explained(forecast)
    with refused("a unit that was fitted"):
        fit.forecast({"subject": "z", "session": 13, "x": 0})
