"""Sampling again and again, and shuffling."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import course_lib as cl
from course_lib.explore.parts.sampling_simulation import (
    as_extreme,
    permute_response,
    simulate_from_line,
)
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import refused

CARS = cl.load("cars")
FIT = cl.ols("distance ~ speed", CARS)


@pytest.fixture
def explorer():
    return cl.explore.sampling(FIT)


def test_every_control_acts_and_the_axes_hold(explorer):
    assert "pretend that the fitted line" in sweep(explorer)[0]
    assert moving_axes(explorer) == []


def test_each_slope_and_interval_is_that_of_statsmodels():
    samples = simulate_from_line(FIT, 12, 1.5, [0])
    slopes, margins = samples.slopes(3, 0.9)
    for i in range(3):
        fit = sm.OLS(samples.draw(i), sm.add_constant(samples.x)).fit()
        np.testing.assert_allclose(slopes[i] + margins[i] * np.array([-1, 1]), fit.conf_int(0.1)[1])


def test_the_formula_gives_the_fits_standard_error_and_scales():
    se = sm.OLS(CARS.distance, sm.add_constant(CARS.speed)).fit().bse["speed"]
    for n, noise, times in [(50, 1, 1), (200, 1, 0.5), (50, 2, 2)]:
        assert simulate_from_line(FIT, n, noise, [0]).se == pytest.approx(times * se)


def test_the_slopes_have_the_spread_and_coverage_that_theory_gives():
    samples = simulate_from_line(FIT, 6, 1, [0])
    slopes, margins = samples.slopes(4000, 0.95)
    assert slopes.std() == pytest.approx(samples.se, rel=0.04)
    assert np.mean(np.abs(slopes - samples.true_slope) <= margins) == pytest.approx(0.95, abs=0.012)


def test_shuffling_approaches_the_exact_permutation_test_with_its_ties():
    x = np.array([0, 0, 0, 1, 1, 1]) * 0.1
    y = np.array([1, 2, 4, 3, 5, 7]) * 0.7
    fit = cl.ols("y ~ x", {"x": x, "y": y})
    every = np.polyfit(x, np.array(list(itertools.permutations(y))).T, 1)[0]
    exact = np.mean(np.abs(every).round(8) >= abs(fit.b[1]).round(8))
    samples = permute_response(fit, [0])
    slopes, _ = samples.slopes(3000, 0.95)
    assert samples.se == pytest.approx(every.std())
    assert as_extreme(slopes, fit.b[1], samples.se).mean() == pytest.approx(exact, abs=0.025)


def test_no_extreme_shuffle_is_not_called_a_p_of_zero(explorer):
    explorer.change(mode="shuffle")
    explorer.buttons["Draw 100"].click()
    assert "0 of 101, so p is too small" in explorer.readout.value
    assert explorer.controls["n"].disabled
    explorer.reset()
    assert not explorer.controls["n"].disabled


@pytest.mark.parametrize("change", [{"n": 20}, {"noise": 2}, {"mode": "shuffle"}, {"pile": 1}])
def test_sampling_starts_again(explorer, change):
    explorer.buttons["Draw 100"].click()
    explorer.buttons["Draw 1"].click()
    explorer.change(level=0.5)
    assert explorer.settings["drawn"] == 102
    explorer.change(**change)
    assert explorer.settings["drawn"] == 1


def test_the_misses_drawn_are_the_misses_counted(explorer):
    explorer.change(level=0.8, drawn=100)
    covered = int(re.search(r"(\d+) of 100", explorer.readout.value)[1])
    misses = next(line for line in explorer.figure.axes[2].lines if line.get_label() == "misses")
    ends = misses.get_xdata().reshape(-1, 3)[:, :2]
    assert len(ends) == 100 - covered > 0
    assert np.all((ends[:, 0] > FIT.b[1]) | (ends[:, 1] < FIT.b[1]))


def test_a_click_on_an_interval_shows_its_sample(explorer):
    explorer.change(drawn=150)
    explorer.touch(2, 0, position=4)
    scatter, _, intervals = scene(explorer)["panels"]
    rows = scatter["targets"][0]
    assert scatter["title"].startswith("Sample 55:")
    assert np.polyfit(rows["x"], rows["y"], 1)[0] == pytest.approx(intervals["targets"][0]["x"][4])


def test_refusals():
    with refused("passes through every point"):
        cl.explore.sampling("y ~ x", {"x": [1, 2, 3], "y": [2, 4, 6]})
    lumpy = pd.DataFrame({"x": [0] * 39 + [1], "y": np.sin(range(40))})
    assert "Raise n" in cl.explore.sampling("y ~ x", lumpy, n=5).readout.value
