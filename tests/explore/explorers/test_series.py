import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.stats.stattools import durbin_watson

import course_lib as cl
from course_lib.core.numbers import number, p_phrase
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close, refused


def seatbelts():
    return cl.explore.series("drivers ~ t + month + lag(drivers) + law", cl.load("seatbelts"))


def heights(explorer, panel):
    return np.array(scene(explorer)["panels"][panel]["targets"][0]["y"])


@pytest.mark.parametrize("make", [cl.explore.autocorrelation, seatbelts])
def test_every_setting_works_on_fixed_axes(make):
    explorer = make()
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


def test_coverage_is_nominal_when_the_errors_are_independent():
    sentence = cl.explore.autocorrelation().render(rho=0.0)[1][1]
    close(float(sentence.split("series, ")[1].split("%")[0]), 95, atol=1.5)


def test_the_test_names_its_alternatives():
    sentence = cl.explore.autocorrelation().render(rho=-0.7)[1][0]
    assert "p = 1.0000 for positive autocorrelation, p < 0.0001 for negative" in sentence


def test_a_click_shows_the_series_behind_an_interval():
    explorer = cl.explore.autocorrelation()
    explorer.change(rho=0.1)
    explorer.touch(2, 0, 17)
    y = heights(explorer, 0)
    theirs = sm.OLS(y, sm.add_constant(np.arange(80))).fit()
    close(heights(explorer, 2)[17], 79 * theirs.params[1])
    close(heights(explorer, 1), sm.tsa.acf(theirs.resid, nlags=12)[1:])
    sentence = explorer.render()[1][0]
    assert f"= {number(durbin_watson(theirs.resid), 3)}." in sentence
    test = cl.durbin_watson(cl.ols("y ~ t", {"y": y, "t": range(80)}))
    assert f"{p_phrase(test.p)} for positive" in sentence


def test_a_new_sample_differs_and_reset_brings_back_the_first():
    explorer = cl.explore.autocorrelation()
    first = heights(explorer, 0)
    explorer.controls["sample"].click()
    assert not np.allclose(heights(explorer, 0), first)
    explorer.reset()
    close(heights(explorer, 0), first)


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
