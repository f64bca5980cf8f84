import numpy as np
import pandas as pd
import statsmodels.api as sm

import course_lib as cl
from course_lib.core.numbers import number
from tests.explore.sweep import heights, moving_axes, scene, sweep
from tests.support import close, refused


def seatbelts():
    return cl.explore.series("drivers ~ t + month + lag(drivers) + law", cl.load("seatbelts"))


def test_every_setting_works_on_fixed_axes():
    explorer = seatbelts()
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


def test_the_residuals_are_those_of_the_ticked_terms_on_the_shared_rows():
    rows = cl.load("seatbelts").iloc[1:]
    theirs = sm.OLS.from_formula("drivers ~ t + month", rows).fit()
    explorer = seatbelts()
    explorer.change(terms=("t", "month"))
    close(heights(explorer, 1), theirs.resid, atol=1e-7)
    close(heights(explorer, 2), sm.tsa.acf(theirs.resid, nlags=24)[1:])
    assert scene(explorer)["panels"][1]["targets"][0]["names"][0] == "row 1"
    assert "invalid" in explorer.render(terms=("lag(drivers)",))[1][1]
    assert "cl.breusch_godfrey" in explorer.render(terms=("lag(drivers)",))[1][1]


def test_gaps_are_treated_as_the_library_treats_them():
    lake = cl.load("huron")
    lake.loc[lake.index[[20, 21, 60]], "level"] = np.nan
    fit = cl.ols("level ~ year", lake)
    explorer = cl.explore.series("level ~ year", lake)
    close(heights(explorer, 2), cl.acf(fit)["acf"])
    assert f"= {number(cl.durbin_watson(fit).statistic, 3)}." in explorer.render()[1][1]


def test_a_panel_keeps_its_units_when_the_lag_is_unticked():
    x, y = np.random.default_rng(0).standard_normal((2, 40))
    panel = pd.DataFrame({"firm": np.repeat(["a", "b"], 20), "x": x, "y": y})
    explorer = cl.explore.series("y ~ x + lag(y, by=firm)", panel)
    e = heights(explorer, 1).reshape(2, 19)
    close(heights(explorer, 2)[0], np.sum(e[:, 1:] * e[:, :-1]) / np.sum(e**2))


def test_too_short_a_series_is_refused(d):
    with refused("longer run"):
        cl.explore.series("y ~ x", d.head(3))


def test_a_model_with_no_error_left_is_explained(d):
    explorer = cl.explore.series("y ~ x + z", d.assign(y=d.x + d.z))
    assert "Untick a term" in explorer.render(terms=("x", "z"))[1][0]
