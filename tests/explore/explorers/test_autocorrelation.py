import numpy as np
import statsmodels.api as sm
from statsmodels.stats.stattools import durbin_watson

import course_lib as cl
from course_lib.core.numbers import number, p_phrase
from tests.explore.sweep import heights, moving_axes, sweep
from tests.support import close


def test_every_setting_works_on_fixed_axes():
    explorer = cl.explore.autocorrelation()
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
