import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import course_lib as cl
from course_lib.explore.explorers.plane import Simulation
from course_lib.explore.parts.plane_camera import SQUARE, Camera
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close, refused, small

FORMULA = "bodyfat ~ triceps + thigh"


@pytest.fixture
def fit():
    return cl.ols(FORMULA, cl.load("body_fat"))


def test_every_setting_works_on_fixed_axes(fit):
    explorer = cl.explore.plane(fit)
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


def test_it_opens_on_the_real_data_and_says_when_it_leaves_them(fit):
    explorer = cl.explore.plane(fit)
    for change in [{"r": 0.5}, {"sample": 1}]:
        assert scene(explorer)["panels"][0]["title"].startswith("The real data")
        assert "triceps 0.222 (se 0.303), thigh 0.659 (se 0.291)" in explorer.readout.value
        explorer.change(**change)
        assert scene(explorer)["panels"][0]["title"].startswith("Simulated")
        explorer.reset()
    simulation = Simulation(fit, 0)
    rows = simulation.rows(simulation.r, 0)
    close(rows[:, :2] * simulation.sds + simulation.means, fit.X[:, 1:])
    close(rows[:, 2] + fit.mean, fit.y)


@pytest.mark.parametrize("r, sample", [(0, 0), (0.99, 3), (-0.7, 8)])
def test_each_plane_is_the_least_squares_fit_of_its_rows(fit, r, sample):
    simulation = Simulation(fit, 0)
    rows = simulation.rows(r, sample)
    close(np.cov(rows[:, :2].T), [[1, r], [r, 1]], atol=1e-12)
    theirs = sm.OLS(rows[:, 2], sm.add_constant(rows[:, :2])).fit()
    close(simulation.plane(r, sample), theirs.params, atol=1e-10)
    close(simulation.se(r, simulation.fit_errors(sample)[1]), theirs.bse[1:] / simulation.sds)
    feet = simulation.points_on_plane(
        simulation.plane(r, sample), simulation.scale_to_box(rows)[:, :2]
    )
    close(feet[:, 2] * simulation.height, theirs.fittedvalues)


def test_the_planes_vary_as_much_as_the_standard_errors_say(fit):
    simulation = Simulation(fit, 0)
    slopes = (
        np.array([simulation.plane(simulation.r, i)[1:] for i in range(1, 1500)]) / simulation.sds
    )
    close(slopes.std(axis=0), fit.se.iloc[1:], 0.06)


def test_new_samples_leave_up_to_ten_earlier_planes(fit):
    explorer = cl.explore.plane(fit)
    for button, earlier in [
        (explorer.controls["sample"], 1),
        (explorer.buttons["10 new samples"], 10),
    ]:
        button.click()
        lines = {line.get_label(): line for line in explorer.figure.axes[0].lines}
        assert np.isnan(lines["earlier planes"].get_xdata()).sum() == earlier


def test_dragging_turns_the_box_right_round_but_not_upside_down(fit):
    explorer = cl.explore.plane(fit)
    explorer.change(turn=170, tilt=20)
    explorer.touch(0, 0, x=0.25, y=-2)
    assert (explorer.settings["turn"], explorer.settings["tilt"]) == (-145, 90)


def test_the_camera_is_a_rotation():
    across, up = Camera(33, 58).project(np.eye(3))
    close([across @ across, up @ up, across @ up], [1, 1, 0], atol=1e-12)


@pytest.mark.parametrize("r", [0.9, -0.9])
@pytest.mark.parametrize("formula", [FORMULA, "I(-bodyfat) ~ triceps + thigh"])
def test_looking_along_the_points_shows_the_plane_edge_on(formula, r):
    fit = cl.ols(formula, cl.load("body_fat"))
    explorer = cl.explore.plane(fit)
    explorer.change(r=r)
    explorer.buttons["Look along the points"].click()
    camera = Camera(explorer.settings["turn"], explorer.settings["tilt"])
    simulation = Simulation(fit, 0)
    close(
        camera.project(simulation.points_on_plane(simulation.truth, np.array([[1, np.sign(r)]]))),
        0,
        atol=0.005,
    )
    assert (
        np.linalg.svd(camera.project(simulation.points_on_plane(simulation.truth, SQUARE)))[1][1]
        < 0.005
    )


def test_rounding_error_from_the_slider_is_still_the_real_data(fit):
    explorer = cl.explore.plane(fit)
    explorer.controls["r"].value += 2e-16
    assert scene(explorer)["panels"][0]["title"].startswith("The real data")


def test_many_rows_are_thinned_and_it_says_so():
    explorer = cl.explore.plane(FORMULA, pd.concat([cl.load("body_fat")] * 50))
    assert "200 of 1,000 rows" in explorer.readout.value


def test_unsuitable_models_are_refused():
    for formula in ["y ~ x", "y ~ x + g", "y ~ g", "y ~ x * z", "y ~ poly(x, 2)"]:
        with refused("two numeric predictors"):
            cl.explore.plane(formula, small())
    with refused("without weights"):
        cl.explore.plane(cl.ols("y ~ x + z", small(), weights="z"))
    with refused("every point"):
        cl.explore.plane("y ~ x + z", small().head(3))
