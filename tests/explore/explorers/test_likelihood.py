import numpy as np
import pytest
from scipy import special, stats

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close

SHUTTLE = cl.load("shuttle")


@pytest.fixture
def explorer():
    return cl.explore.likelihood(cl.glm("damaged ~ temperature", SHUTTLE))


def test_every_setting_works_on_fixed_axes(explorer):
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []
    assert scene(explorer)["panels"][2]["y"]["limits"][0] < explorer.controls["slope"].min


def test_a_flat_curve_at_one_half_has_the_likelihood_of_coin_tosses(explorer):
    assert "is -15.94." in explorer.readout.value  # 23 ln(1/2)


def test_the_maximum_waits_for_reveal(explorer):
    assert "maximum" not in explorer.stage.scene and "-10.16" not in explorer.readout.value
    explorer.change(reveal=True)
    assert "The best possible is -10.16" in explorer.readout.value
    assert "within 0.1" in str(scene(explorer)["panels"][2]["key"])


def test_the_curve_follows_the_pointer(explorer):
    names = [target["names"][0] for target in scene(explorer)["panels"][0]["targets"]]
    explorer.touch(0, names.index("lift"), x=69.6, y=special.expit(-1))
    explorer.touch(0, names.index("your curve"), 0, x=53, y=special.expit(-1 + 0.2 * 16.6))
    assert explorer.settings == {"height": -1, "slope": -0.2, "reveal": False}
    explorer.touch(0, names.index("tilt"), x=61.3, y=1.06)  # beyond any probability
    assert -0.9 <= explorer.settings["slope"] < -0.5


def test_dragging_the_point_shows_what_each_row_costs(explorer):
    explorer.touch(2, 0, x=-1.1, y=-2)
    p = special.expit(-1.1 - 0.9 * (SHUTTLE["temperature"] - 69.6))
    expected = -stats.bernoulli.logpmf(SHUTTLE["damaged"] == "yes", p)
    drawn = {}
    for target in scene(explorer)["panels"][1]["targets"]:
        drawn |= dict(zip(target["names"], target["y"]))
    close([drawn[f"row {label}"] for label in SHUTTLE.index], expected)
    assert "temperature = 75, damaged = yes" in explorer.readout.value
    explorer.change(height=4.5, slope=0.9)
    assert "off the scale" in str(scene(explorer)["panels"][1]["key"])


def test_the_maximum_is_within_reach_with_many_rows():
    rng = np.random.default_rng(0)
    x = rng.normal(size=5000)
    fit = cl.glm("y ~ x", {"x": x, "y": rng.binomial(1, special.expit(1 + 2 * x))})
    explorer = cl.explore.likelihood(fit)
    explorer.change(height=fit.b[0] + fit.b[1] * x.mean(), slope=fit.b[1], reveal=True)
    assert "or 0.0" in explorer.readout.value


def test_a_model_without_an_intercept_is_refused():
    with pytest.raises(cl.CourseError, match="needs an intercept"):
        cl.explore.likelihood(cl.glm("damaged ~ temperature - 1", SHUTTLE))
