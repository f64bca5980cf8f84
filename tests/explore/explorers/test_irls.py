import numpy as np
import pytest
import statsmodels.api as sm

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close

CARS = cl.load("cars")
X = sm.add_constant(CARS["speed"].to_numpy(float))
Y = CARS["distance"].to_numpy(float)


@pytest.fixture
def explorer():
    return cl.explore.irls("distance ~ speed", CARS)


def heights(explorer, panel):
    return np.array(scene(explorer)["panels"][panel]["targets"][0]["y"])


def test_a_link_that_does_not_suit_is_explained_and_the_axes_stay(explorer):
    assert any("takes the links" in text for text in sweep(explorer))
    assert moving_axes(explorer) == []
    limits = set()
    for family in ("poisson", "gamma", "gaussian"):
        explorer.change(family=family, step=3)
        limits.add(str([panel["y"] for panel in scene(explorer)["panels"]]))
    assert len(limits) == 1


def test_it_opens_on_a_flat_line_with_equal_weights(explorer):
    close(heights(explorer, 2), np.ones(50))
    assert "+ 0 speed" in explorer.readout.value
    assert "The final fit's is 251." in explorer.render()[1][0]


def test_a_step_from_a_dragged_start_is_one_weighted_regression(explorer):
    explorer.touch(0, 1, x=10, y=80.2)
    assert explorer.settings["start"] == 80
    z = np.log(80) + (Y - 80) / 80
    close(heights(explorer, 1), z)
    mu = np.exp(sm.OLS(z, X).fit().fittedvalues)
    explorer.change(step=1)
    close(heights(explorer, 2), mu / mu.max())
    assert f"deviance is {sm.families.Poisson().deviance(Y, mu):.5g}." in explorer.readout.value


@pytest.mark.parametrize("family", ["Poisson", "Gamma", "Gaussian"])
def test_the_steps_end_at_the_maximum(explorer, family):
    expected = sm.GLM(Y, X, getattr(sm.families, family)(sm.families.links.Log())).fit()
    headline = explorer.render(family=family.lower(), step=10)[1][0]
    assert headline.count(f"is {expected.deviance:.5g}.") == 2


def test_a_yes_or_no_response():
    explorer = cl.explore.irls("damaged ~ temperature", cl.load("shuttle"))
    assert moving_axes(explorer) == []
    assert explorer.render(step=10)[1][0].count("20.315") == 2
    explorer.change(start=0.89, step=1)
    assert "shortened" in explorer.readout.value
    assert "off the scale" in str(scene(explorer)["panels"][1]["key"])


def test_it_opens_on_a_family_that_suits_the_data():
    explorer = cl.explore.irls("I(distance - 50.5) ~ speed", CARS)
    assert 'role="alert"' not in explorer.readout.value
    assert "Choose another family" in explorer.render(family="poisson", link="log")[1][0]
    assert 'Move "start"' in explorer.render(family="gaussian", link="inverse", start=0)[1][0]
