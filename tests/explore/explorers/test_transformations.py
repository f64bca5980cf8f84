import numpy as np
import pytest
import statsmodels.formula.api as smf

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close, refused

LOG = "log({})"


def mammals():
    return cl.explore.transformations("brain ~ body", cl.load("mammals"))


def test_every_setting_works_on_fixed_axes():
    explorer = mammals()
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


def test_a_log_of_zero_is_explained(d):
    explorer = cl.explore.transformations("y ~ x", d.assign(x=d.x - 1))
    problem = explorer.render(right=LOG)[1][0]
    assert "logarithm needs" in problem and "choose another scale" in problem


@pytest.mark.parametrize(
    "formula", ["log(y) ~ sqrt(x)", "I(1/y) ~ x", "log10(y) ~ I(x^2)", "y ~ 0 + log2(x)"]
)
def test_it_starts_from_the_formula_as_written(d, formula):
    explorer = cl.explore.transformations(formula, d)
    fit = cl.ols(formula, d)
    assert explorer.render()[1][0] == fit.formula
    close(scene(explorer)["panels"][1]["targets"][0]["y"], fit.e / fit.sigma)
    explorer.change(left="{}", right="{}")
    close(scene(explorer)["panels"][0]["targets"][0]["x"], d.x)


def test_a_usual_scale_is_not_offered_twice(d):
    explorer = cl.explore.transformations("log(y) ~ I(1 / x)", d)
    assert explorer.settings == {"left": LOG, "right": "I(1/{})", "row": None}
    assert len(explorer.controls["right"].options) == 4


@pytest.mark.parametrize("formula", ["y ~ I(x / z)", "I(y / z) ~ x", "y ~ lag(x)"])
def test_a_side_that_is_not_one_column_is_refused(d, formula):
    with refused("new column"):
        cl.explore.transformations(formula, d)


def test_a_response_that_cannot_be_undone_is_refused(d):
    with refused("cannot be undone"):
        cl.explore.transformations("sin(y) ~ x", d)


def test_a_band_fits_its_panel_or_says_that_it_does_not():
    data = cl.load("mammals")
    theirs = smf.ols("np.log(brain) ~ np.log(body)", data).fit().get_prediction()
    explorer = mammals()
    explorer.change(left=LOG, right=LOG)
    assert scene(explorer)["panels"][2]["y"]["limits"][1] > np.exp(theirs.conf_int(obs=True).max())
    assert "runs off" not in explorer.readout.value
    explorer.change(right="{}")
    assert "runs off" in explorer.readout.value


@pytest.mark.parametrize("panel", range(3))
def test_a_click_follows_a_row_and_another_lets_it_go(panel):
    data = cl.load("mammals")
    human = data.index.get_loc("Human")
    theirs = smf.ols("np.log(brain) ~ np.log(body)", data).fit().get_prediction()
    lower, upper = np.exp(theirs.conf_int(obs=True)[human])
    explorer = mammals()
    explorer.touch(panel, 0, human)
    explorer.change(left=LOG, right=LOG)
    assert f"from {lower:.0f} to {upper:.0f}." in explorer.readout.value
    explorer.touch(panel, 0, human)
    assert "Human" not in explorer.readout.value
