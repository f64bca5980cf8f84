"""Fitting a line by hand."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import course_lib as cl
from course_lib.core.numbers import number
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import refused

CARS = cl.load("cars")


@pytest.fixture
def explorer():
    return cl.explore.line("distance ~ speed", CARS)


def grips(explorer):
    return [target["x"][0] for target in scene(explorer)["panels"][0]["targets"][1:]]


def test_every_control_acts_and_the_axes_hold(explorer):
    sweep(explorer)
    assert moving_axes(explorer) == []


def test_dragging_the_grips_gives_that_line_and_its_sse(explorer):
    explorer.touch(0, 1, x=0, y=10)
    explorer.touch(0, 2, x=0, y=70)
    slope, intercept = np.polyfit(grips(explorer), [10, 70], 1)
    sse = ((CARS.distance - intercept - slope * CARS.speed) ** 2).sum()
    assert f"SSE = {number(sse, 5)}." in explorer.readout.value
    assert f"{number(slope)} speed" in explorer.readout.value


def test_the_squares_are_square_on_screen_and_their_areas_add_to_sse(explorer):
    explorer.change(left=10, right=70)
    panel = explorer.figure.axes[0]
    paths = panel.collections[0].get_paths()
    sides = np.array([np.ptp(panel.transData.transform(path.vertices), axis=0) for path in paths])
    np.testing.assert_allclose(sides[:, 0], sides[:, 1], atol=1e-9)
    sse = sum(np.ptp(path.vertices[:, 1]) ** 2 for path in paths)
    assert f"SSE = {number(sse, 5)}." in explorer.readout.value


def test_the_best_is_kept_until_reset(explorer):
    start = explorer.settings
    explorer.change(left=10, right=70)
    explorer.change(left=100)
    assert explorer.settings["best"] == (10, 70)
    explorer.buttons["Back to best"].click()
    assert explorer.settings["left"] == 10
    explorer.reset()
    assert explorer.settings == start


def test_a_line_that_was_never_shown_is_never_the_best(explorer):
    start = explorer.settings["best"]
    explorer.change(left=10, right=-10)  # the first change alone would be an improvement
    assert explorer.settings["best"] == start


@pytest.mark.parametrize("scale, shift", [(1, 0), (1e-6, 0), (1e7, 2000)])
def test_least_squares_is_hidden_until_revealed_and_within_reach(scale, shift):
    data = CARS.assign(distance=scale * CARS.distance, speed=CARS.speed + shift)
    explorer = cl.explore.line("distance ~ speed", data)
    assert "Least squares" not in explorer.readout.value
    fit = smf.ols("distance ~ speed", data).fit()
    left, right = fit.predict(pd.DataFrame({"speed": grips(explorer)}))
    explorer.change(left=left, right=right, reveal=True)
    assert f"with SSE = {number(fit.ssr, 5)}. Your best is within 0.01%" in explorer.readout.value


def test_many_rows_are_thinned_with_a_word():
    explorer = cl.explore.line("distance ~ speed", pd.concat([CARS] * 20, ignore_index=True))
    assert "100 of 1,000 residuals are drawn" in explorer.readout.value


@pytest.mark.parametrize("function", [cl.explore.line, cl.explore.sampling])
def test_unsuitable_models(function):
    with refused("one numeric predictor"):
        function("weight ~ feed", cl.load("chicks"))
    with refused("without weights"):
        function(cl.ols("distance ~ speed", CARS, weights="speed"))
    with refused("at least 3 rows"):
        function("distance ~ speed", CARS.iloc[[0, 9]])
