"""Time order: panels, descending years, gaps, date objects and a MultiIndex."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import course_lib as cl
from tests.support import close, refused


def panel():
    y = [100, 104, 109, 112, 10, 13, 14, 18]
    return pd.DataFrame({"firm": list("AAAABBBB"), "year": [2001, 2002, 2003, 2004] * 2, "y": y})


def mean_change(data, formula="diff(y) ~ 1"):
    return cl.ols(formula, data).coef.iloc[0]


def random_walk(n=24):
    return np.round(10 + np.random.default_rng(0).normal(size=n).cumsum(), 2)


NEEDS_TIME = {
    "lag": lambda data: cl.ols("y ~ lag(y)", data).coef,
    "durbin_watson": lambda data: cl.durbin_watson(cl.ols("y ~ x", data)).p,
    "acf": lambda data: cl.acf(cl.ols("y ~ x", data), 2)["acf"],
    "pacf": lambda data: cl.pacf(cl.ols("y ~ x", data), 2)["pacf"],
    "runs_test": lambda data: cl.runs_test(cl.ols("y ~ x", data)).p,
    "ljung_box": lambda data: cl.ljung_box(cl.ols("y ~ x", data), 2).p,
    "breusch_godfrey": lambda data: cl.breusch_godfrey(cl.ols("y ~ x", data), 2).p,
    "newey-west": lambda data: cl.robust_se(cl.ols("y ~ x", data), kind="newey-west")["se"],
    "cochrane_orcutt": lambda data: cl.cochrane_orcutt("y ~ x", data).coef,
    "impute": lambda data: cl.impute(cl.ols("y ~ x", data), [data.index[5]])["y"],
    "plots.series": lambda data: (
        cl.plots.series(cl.ols("y ~ x", data)).axes[0].lines[0].get_ydata()
    ),
    "plots.acf": lambda data: cl.plots.acf(cl.ols("y ~ x", data)).axes[0].lines[1].get_ydata(),
}
SERIES = pd.DataFrame({"x": np.cos(np.arange(24.0)), "y": random_walk()})
DAYS = pd.date_range("2024-01-01", periods=24)
QUARTERS = {"year": np.repeat(range(2000, 2006), 4), "q": [1, 2, 3, 4] * 6}
TIME_LAYOUTS = {
    "years in the index": lambda: SERIES.set_axis(pd.Index(range(1990, 2014), name="year")),
    "a column of years": lambda: SERIES.assign(Year=range(1990, 2014)),
    "years by another name": lambda: SERIES.assign(jahr=range(1990, 2014)),
    "timestamps": lambda: SERIES.set_axis(DAYS),
    "date objects": lambda: SERIES.set_axis(pd.Index(DAYS.date)),
    "dates as text": lambda: SERIES.set_axis(DAYS.strftime("%Y-%m-%d")),
    "a column of dates": lambda: SERIES.assign(when=DAYS),
    "a column of dates as text": lambda: SERIES.assign(when=DAYS.strftime("%Y-%m-%d")),
    "year and quarter in the index": lambda: SERIES.assign(**QUARTERS).set_index(["year", "q"]),
    "year and quarter columns": lambda: SERIES.assign(**QUARTERS),
    "periods": lambda: SERIES.assign(period=range(24)),
}


@pytest.mark.parametrize("layout", TIME_LAYOUTS)
@pytest.mark.parametrize("use", NEEDS_TIME)
def test_every_kind_of_time_variable_gives_the_same_result(layout, use):
    data = TIME_LAYOUTS[layout]()
    gap = [i for i in range(24) if i != 9]
    close(NEEDS_TIME[use](data), NEEDS_TIME[use](SERIES))
    close(NEEDS_TIME[use](data.iloc[gap]), NEEDS_TIME[use](SERIES.iloc[gap]))
    with refused("must run forwards", "sort_"):
        NEEDS_TIME[use](data.iloc[::-1])


@pytest.mark.parametrize("layout", TIME_LAYOUTS)
def test_shuffled_or_renumbered_rows_are_refused(layout):
    shuffled = TIME_LAYOUTS[layout]().sample(frac=1, random_state=1)
    if shuffled.shape[1] > 2:
        shuffled = shuffled.reset_index(drop=True)
    with refused("must run forwards"):
        mean_change(shuffled)


def test_newest_first():
    data = pd.DataFrame({"year": range(2006, 2000, -1), "y": [20, 17, 15, 14, 11, 10]})
    for table in (data, data.set_index("year", drop=False), data.assign(t=range(6))):
        with refused("year must run forwards"):
            mean_change(table)
    close(mean_change(data.sort_values("year")), 2)
    close(mean_change(data.reset_index(drop=True).rename_axis("period")), -2)  # as the error offers


def test_identifiers_in_the_index_do_not_override_the_dates():
    data = SERIES.assign(when=DAYS).set_axis(pd.Index(np.arange(24) * 7 % 24, name="id"))
    close(mean_change(data), mean_change(SERIES))


def test_a_gap_in_any_kind_of_date():
    t = pd.to_datetime([f"2024-01-{day:02}" for day in (1, 2, 3, 10, 11, 12)])
    for index in (t, pd.Index(t.date), t.strftime("%Y-%m-%d")):
        close(mean_change(pd.DataFrame({"y": [1, 2, 4, 10, 11, 13.0]}, index)), 1.5)


@pytest.mark.parametrize(
    "layout",
    [
        lambda data: data,
        lambda data: data.set_index("year", drop=False),
        lambda data: data.sort_values(["year", "firm"], ignore_index=True),
        lambda data: data.assign(t=range(8)),
        lambda data: data.assign(day=data.year - 2000).drop(columns="year"),
        lambda data: data.assign(firm=[7] * 4 + [9] * 4),
    ],
)
def test_a_panel_is_refused_until_its_units_are_named(layout):
    data = layout(panel())
    with refused("by=firm"):
        mean_change(data)
    for formula in ("diff(y, by=firm) ~ 1", 'diff(y, 1, by="firm") ~ 1'):
        close(mean_change(data, formula), 20 / 6)


def test_a_panel_in_the_index():
    close(mean_change(panel().set_index(["firm", "year"], drop=False).sort_index()), 20 / 6)
    with refused("unit first"):
        mean_change(panel().set_index(["year", "firm"]))
    with refused("unit first"):
        mean_change(panel().assign(code=[7] * 4 + [9] * 4).set_index(["year", "code"]).sort_index())


@given(st.integers(0, 10**6))
def test_lags_in_a_ragged_panel_are_a_join_on_the_year_before(seed):
    rng = np.random.default_rng(seed)
    full = pd.MultiIndex.from_product([list("ABC"), range(2000, 2012)], names=["firm", "year"])
    data = pd.DataFrame({"y": rng.normal(size=36)}, full).reset_index()
    data = data.drop(rng.choice(36, 4, replace=False))
    data = data.sort_values(["year", "firm"][:: rng.choice([1, -1])], ignore_index=True)
    joined = data.merge(data.assign(year=data.year + 2), on=["firm", "year"])
    close(cl.model_matrix("y ~ 0 + lag(y, 2, by=firm)", data).iloc[:, 0], joined.y_y)


def test_tests_on_a_panel_pair_rows_within_units():
    data = SERIES.assign(firm=np.repeat(["A", "B"], 12), year=[*range(2000, 2012)] * 2)
    with refused("several series"):
        cl.durbin_watson(cl.ols("y ~ x", data))
    fit = cl.ols("y ~ x", data.set_index(["firm", "year"]))
    steps = pd.Series(fit.residuals).groupby(level="firm").diff()
    close(cl.durbin_watson(fit).statistic, (steps**2).sum() / fit.sse)
    assert cl.cochrane_orcutt(fit).n == 22


def test_months_may_restart():
    months = (np.arange(24) + 6) % 12 + 1
    for extra in ({"month": months}, {"year": 2000 + np.arange(24) // 12, "month": months}):
        close(mean_change(SERIES.assign(**extra)), mean_change(SERIES))


@pytest.mark.parametrize("formula", ["level ~ log(year)", "level ~ other"])
@pytest.mark.parametrize("in_index", [True, False])
def test_a_forecast_reads_the_new_rows_time(formula, in_index):
    data = cl.load("huron").assign(other=np.cos(np.arange(98)))
    coming = pd.DataFrame({"year": range(1973, 1983), "other": 0.5})
    if in_index:
        data = data.set_index("year", drop=False)
        coming = coming.set_index("year", drop=formula.endswith("other"))
    fit = cl.cochrane_orcutt(formula, data)
    close(fit.forecast(coming.tail(1)), fit.forecast(coming).tail(1))
    assert "ahead of row" in repr(fit.forecast(coming.tail(1))) and ": 10." in repr(
        fit.forecast(coming.tail(1))
    )
    if "log" in formula:
        close(fit.forecast(coming.tail(1)).iloc[0], [578.04, 575.53, 580.56], 1e-5)
    with refused("periods after 1972"):
        fit.forecast(data.tail(1))


def test_a_forecast_by_date():
    data = SERIES.set_axis(pd.date_range("2020-01-01", periods=24, freq="MS"))
    fit = cl.cochrane_orcutt("y ~ x", data)
    april = pd.DataFrame({"x": [0.5]}, pd.to_datetime(["2022-04-01"]))
    close(fit.forecast(april), fit.forecast({"x": [0.5] * 4}).tail(1))


def rows(n, **columns):
    return pd.DataFrame({"x": np.cos(np.arange(n)), "y": random_walk(n), **columns})


def assert_one_unbroken_series(data):
    y = data.y.to_numpy()
    close(cl.model_matrix("y ~ 0 + lag(y)", data).iloc[:, 0], y[:-1])
    e = y - y.mean()
    fit = cl.ols("y ~ 1", data)
    close(cl.acf(fit, 1)["acf"], [e[1:] @ e[:-1] / (e @ e)])
    close(cl.durbin_watson(fit).statistic, np.sum(np.diff(e) ** 2) / (e @ e))


MONTHS = pd.date_range("2020-01-01", periods=36, freq="MS")
HOURS = pd.date_range("2024-01-01", periods=72, freq="h")
WINTER = pd.date_range("2020-01-20", periods=50)
NESTED = rows(36, year=MONTHS.year, quarter=MONTHS.quarter, month=MONTHS.month)
TWO_YEARS = np.repeat([2020, 2021], 12)
TWICE = [*range(1, 13)] * 2
SCATTERED = [3, 0, 6, 1, 7, 4, 2, 5]
UNBROKEN = {
    "year, quarter and month": NESTED,
    "the same in the index": NESTED.set_index(["year", "quarter", "month"]),
    "date, hour and weekday": rows(72, date=HOURS.date, hour=HOURS.hour, weekday=HOURS.day_of_week),
    "year, month and day": rows(50, year=WINTER.year, month=WINTER.month, day=WINTER.day),
    "date and hr": rows(72, date=HOURS.normalize(), hr=HOURS.hour),
    "year and period": rows(24, year=TWO_YEARS, period=TWICE),
    "year and mnth": rows(24, year=TWO_YEARS, mnth=TWICE),
    "year and semester": rows(12, year=np.repeat(range(2000, 2006), 2), semester=[1, 2] * 6),
    "year and term": rows(12, year=np.repeat(range(2000, 2006), 2), term=["spring", "fall"] * 6),
    "year and named months": rows(36, year=MONTHS.year, m=MONTHS.month_name()),
    "an intervention": rows(24, month=TWICE, post=[0] * 12 + [1] * 12),
    "a factorial": rows(12, cure_time=[10, 20, 30] * 4, temp=np.repeat([150, 160, 170, 180], 3)),
    "months across a new year": rows(6, month=["Oct", "Nov", "Dec", "Jan", "Feb", "Mar"]),
    "a heart rate": rows(8, hr=np.add(70, SCATTERED)),
    "a duration": rows(8, time=np.add(10, SCATTERED)),
    "years of birth": rows(8, birth_year=[1971, 1985, 1962, 1990, 1971, 1958, 1979, 1966]),
    "prices that spell weeks": rows(6, price=[195050, 185025, 200010, 190050, 209025, 181050]),
    "yyyymm": rows(36, date=MONTHS.year * 100 + MONTHS.month),
    "yyyymm in the index": rows(36).set_axis(pd.Index(MONTHS.year * 100 + MONTHS.month, name="ym")),
    "yyyymmdd": rows(50, date=WINTER.strftime("%Y%m%d").astype(int)),
    "yyyyww": rows(8, week=[*range(202149, 202153), *range(202201, 202205)]),
    "yyyy.q": rows(12, quarter=MONTHS.year[::3] + MONTHS.quarter[::3] / 10),
    "month first": rows(36, date=MONTHS.strftime("%m/%d/%Y")),
    "day first": rows(36, date=MONTHS.strftime("%d/%m/%Y")),
    "half months": rows(24).set_axis(pd.date_range("2020-01-01", periods=24, freq="SMS")),
    "half months' ends": rows(24).set_axis(pd.date_range("2020-01-01", periods=24, freq="SME")),
}


@pytest.mark.parametrize("layout", UNBROKEN)
def test_an_ordinary_series_keeps_every_pair(layout):
    assert_one_unbroken_series(UNBROKEN[layout])


@pytest.mark.parametrize("name", ["birth_year", "price_per_year", "model_year", "temp", "time"])
@pytest.mark.parametrize("order", [SCATTERED, range(7, -1, -1), [0, 1, 2, 3, 5, 6, 7, 8]])
def test_a_measurement_does_not_override_the_time_variable(name, order):
    data = rows(8, **{name: np.add(1900, order)}, t=range(8))
    if name == "time":
        data["time"] -= 1890
    assert_one_unbroken_series(data)
    assert_one_unbroken_series(data.assign(**{name: data[name].where(data.t != 2)}))


def test_a_response_called_time():
    data = pd.DataFrame({"t": range(8), "time": np.add(1, SCATTERED)})
    close(cl.durbin_watson(cl.ols("time ~ 1", data)).statistic, 128 / 42)


def test_a_rate_is_not_a_time_variable():
    data = rows(8, sales_per_day=[5, 6, 7, 8, 10, 11, 12, 14])
    with pytest.warns(cl.CourseWarning, match="treated as neighbours"):
        assert_one_unbroken_series(data)


@pytest.mark.parametrize("in_index", [False, True])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("year", [str(year) for year in range(2006, 2000, -1)]),
        ("year", [f"FY{year}" for year in range(2006, 2000, -1)]),
        ("date", [f"1/{day}/2020" for day in range(12, 6, -1)]),
        ("date", ["Feb 2021", "Jan 2021", "Dec 2020", "Nov 2020", "Oct 2020", "Sep 2020"]),
        ("month", ["Jun", "May", "Apr", "Mar", "Feb", "Jan"]),
        ("date", [202103, 202102, 202101, 202012, 202011, 202010]),
    ],
)
def test_newest_first_is_refused_with_a_remedy_that_works(name, values, in_index):
    data = pd.DataFrame({name: values, "y": [20, 17, 15, 14, 11, 10]})
    if in_index:
        data = data.set_index(name)
    with refused("must run forwards") as error:
        mean_change(data)
    remedy = str(error.value).partition("Try data = ")[2].partition(". If")[0]
    close(mean_change(eval(remedy, {"data": data})), 2)


def test_shuffled_days_are_refused():
    data = pd.DataFrame({"day": [3, 1, 2, 6, 4, 5], "y": [14, 10, 11, 20, 15, 17]})
    for table in (data, data.set_index("day")):
        with refused("day must run forwards"):
            mean_change(table)
    close(mean_change(data.set_index("day").sort_index()), 2)


@pytest.mark.parametrize(("name", "times"), [("visit", [1, 2, 3, 4]), ("age", [8, 10, 12, 14])])
def test_a_panel_of_people(name, times):
    data = pd.DataFrame({"id": [1] * 4 + [2] * 4, name: times * 2, "y": panel().y})
    with refused("by=id"):
        mean_change(data)
    close(mean_change(data, "diff(y, by=id) ~ 1"), 20 / 6)
    close(mean_change(data.set_index(["id", name])), 20 / 6)
    with refused("must run forwards"):
        mean_change(data.set_index(["id", name]).iloc[::-1])


def test_numbers_that_may_be_units_or_parts_of_a_year_are_warned_of():
    data = rows(24, year=TWO_YEARS, p=TWICE)
    with pytest.warns(cl.CourseWarning, match="taken as one series"):
        assert_one_unbroken_series(data)
    assert_one_unbroken_series(data.set_index(["year", "p"]))


def test_uneven_dates_are_warned_of():
    data = pd.DataFrame({"y": [1, 2, 4, 10, 11, 20]})
    some = pd.to_datetime([f"2024-01-{day:02}" for day in (1, 2, 3, 10, 11, 20)])
    with pytest.warns(cl.CourseWarning, match="not paired"):
        close(mean_change(data.assign(date=some)), 4 / 3)
    scattered = pd.to_datetime([f"2024-01-{day:02}" for day in (1, 3, 7, 12, 20, 29)])
    with pytest.warns(cl.CourseWarning, match="treated as neighbours"):
        close(mean_change(data.assign(date=scattered)), 19 / 5)


@pytest.mark.parametrize("layout", ["year, quarter and month", "yyyymm", "yyyy.q", "day first"])
def test_a_real_gap_is_found_and_warned_of(layout):
    data = UNBROKEN[layout]
    steps = data.y.diff().drop([4, 5])
    with pytest.warns(cl.CourseWarning, match="not paired"):
        close(mean_change(data.drop(4).reset_index(drop=True)), steps.mean())


@pytest.mark.parametrize(
    "layout", ["year, quarter and month", "yyyymm", "yyyy.q", "day first", "half months"]
)
def test_a_forecast_reads_every_kind_of_date(layout):
    data = UNBROKEN[layout]
    fit = cl.cochrane_orcutt("y ~ x", data.iloc[:-3], rho=0.5)
    line = fit.predict(data.tail(1)).iloc[0]
    close(fit.forecast(data.tail(1))["fit"], [line + 0.5**3 * fit.residuals.iloc[-1]])
