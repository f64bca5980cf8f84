from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import linalg

import course_lib as cl
from tests.support import check_explained, close, printed, r_values, refused

WAVE = [3.1, 4.9, 6.2, 6.8, 6.9, 6.7, 7.0, 7.9, 9.6, 11.8, 13.5, 14.4, 14.6, 14.3, 14.9, 16.2]


@pytest.fixture
def wave():
    return pd.DataFrame({"t": range(1, 17), "y": WAVE})


def test_the_exact_one_sided_p_value(wave):
    test = cl.durbin_watson(cl.ols("y ~ t", wave))
    assert (test.statistic, test.p) == (printed("0.573672"), printed("4.86688e-05"))


@pytest.mark.parametrize("case", r_values("series")["durbin_watson"], ids=lambda case: case["data"])
def test_durbin_watson_against_lmtest(case):
    fit = cl.ols(case["formula"], cl.load(case["data"]))
    ps = [cl.durbin_watson(fit, side).p for side in ("positive", "negative", "two-sided")]
    close(ps, [case["p"], 1 - case["p"], 2 * min(case["p"], 1 - case["p"])], 1e-7)
    tests = [
        cl.durbin_watson(fit),
        cl.durbin_watson(fit, method="normal"),
        cl.runs_test(fit),
        cl.acf(fit),
    ]
    assert all(map(check_explained, tests))


def test_a_lagged_response_gives_a_warning(wave):
    for fit in (cl.ols("y ~ lag(y)", wave), cl.ols("y ~ last", wave.assign(last=wave.y.shift()))):
        with pytest.warns(cl.CourseWarning, match="invalid"):
            cl.durbin_watson(fit)


def test_lags_and_differences(wave):
    X = cl.model_matrix("t ~ lag(y) + lag(log(y), 2) + diff(y, by=3)", wave)
    close(X.iloc[:, 1:].T, [wave.y.shift()[3:], np.log(wave.y).shift(2)[3:], wave.y.diff(3)[3:]])


GAPS = {
    "a missing value": lambda t: t.assign(y=t.y.where(t.t != 8)),
    "a dropped row": lambda t: t.drop(7),
    "years": lambda t: t.set_axis(range(1990, 2070, 5)).drop(2025),
    "months": lambda t: t.set_axis(pd.date_range("2020-01-31", periods=16, freq="ME")).query(
        "t != 8"
    ),
    "weekdays": lambda t: t.set_axis(pd.bdate_range("2020-01-01", periods=16)).query("t != 8"),
    "quarters": lambda t: t.set_axis(pd.period_range("2020Q1", periods=16, freq="Q")).query(
        "t != 8"
    ),
}


@pytest.mark.parametrize("gap", GAPS)
def test_rows_on_each_side_of_a_gap_are_not_paired(wave, gap):
    data = GAPS[gap](wave)
    fit = cl.ols("y ~ t", data)
    e = pd.Series(np.insert(fit.residuals.to_numpy(), 7, np.nan))
    test = cl.durbin_watson(fit)
    close(test.statistic, (e.diff() ** 2).sum() / fit.sse)
    assert "1 gap" in repr(test)
    close(cl.acf(fit, 3)["acf"], [(e * e.shift(k)).sum() / fit.sse for k in (1, 2, 3)])
    assert cl.ols("y ~ lag(y)", data).n == cl.cochrane_orcutt(fit).n == 13


def test_a_period_missing_from_the_file_gives_a_warning(wave):
    with pytest.warns(cl.CourseWarning, match="t jumps from 7 to 9"):
        cl.durbin_watson(cl.ols("y ~ t", wave.drop(7).reset_index(drop=True)))


def test_the_exact_p_value_with_a_gap_matches_simulation(wave):
    data = wave.drop([5, 11]).assign(y=lambda t: np.sin(t.t * 1.2))
    test = cl.durbin_watson(cl.ols("y ~ t", data))
    basis = linalg.null_space(np.array([data.t**0, data.t]))
    e = basis @ np.random.default_rng(0).normal(size=(12, 200_000))
    dw = np.sum(np.diff(e, axis=0)[np.diff(data.t) == 1] ** 2, axis=0) / np.sum(e**2, axis=0)
    close(test.p, np.mean(dw < test.statistic), atol=0.004)


def test_runs_with_a_gap_have_the_moments_of_all_orderings():
    y = [1, 1, -1, -1, 1, -1, -1]
    test = cl.runs_test(
        cl.ols("y ~ 1", pd.DataFrame({"y": y}, [0, 1, 2, 3, 5, 6, 7])), correct=False
    )
    changes = [np.delete(np.diff(order), 3).astype(bool).sum() for order in set(permutations(y))]
    close(test.statistic, (2 - np.mean(changes)) / np.std(changes))


def test_forecast_intervals_cover():
    rng = np.random.default_rng(1)
    covered = []
    for _ in range(300):
        e = rng.normal(size=43)
        e[0] /= 0.6
        for i in range(1, 43):
            e[i] += 0.8 * e[i - 1]
        data = pd.DataFrame({"t": range(43), "y": e})
        forecast = cl.cochrane_orcutt("y ~ t", data.head(40), rho=0.8).forecast(data.tail(3), 0.8)
        covered.append(data.y.tail(3).between(forecast["lower"], forecast["upper"]))
    close(np.mean(covered, axis=0), [0.8] * 3, atol=0.06)
    assert check_explained(forecast) and check_explained(
        cl.cochrane_orcutt("y ~ t", data, iterate=True)
    )


def test_a_forecast_counts_the_years_that_it_skips():
    fit = cl.cochrane_orcutt("level ~ year", cl.load("huron"))
    close(fit.forecast({"year": 1975}), fit.forecast({"year": [1973, 1974, 1975]}).tail(1))


def test_model_imputation_uses_the_bad_value_nowhere(wave):
    fits = [
        cl.ols("log(y) ~ t + lag(y)", wave.assign(y=wave.y.where(wave.t != 8, bad)))
        for bad in (99, 1)
    ]
    first, second = (cl.impute(fit, 7, "model") for fit in fits)
    clean = cl.ols("log(y) ~ t + last", wave.assign(last=wave.y.shift()).drop([7, 8]))
    close([first.y[7], second.y[7]], [np.exp(clean.predict({"t": 8, "last": 7.0})[0])] * 2)
    with refused("one neighbour"):
        cl.impute(fits[0], 15)


def test_multiple_imputation_of_a_response_recovers_the_complete_case_fit():
    lake = cl.load("huron")
    rows = list(range(10, 40))
    fit = cl.ols("level ~ year", lake)
    pooled = cl.multiple_imputation(fit, rows, draws=60)
    complete = cl.ols("level ~ year", lake.drop(rows))
    assert ((pooled["estimate"] - complete.coef).abs() < 0.25 * complete.se).all()
    close(pooled["se"], complete.se, 0.1)
    assert check_explained(pooled)


def test_a_variance_test_on_a_lag_uses_the_stated_time():
    data = cl.load("ice_cream").reset_index(drop=True).assign(t=range(30))

    def statistic(table):
        fit = cl.ols("consumption ~ lag(temperature)", table, time="t")
        return cl.breusch_pagan(fit, on="lag(price)").statistic

    close(statistic(data.sample(frac=1, random_state=0)), statistic(data))
