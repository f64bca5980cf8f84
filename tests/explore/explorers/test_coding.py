import pandas as pd
import pytest
import statsmodels.formula.api as smf

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close

CHICKS = cl.load("chicks")


@pytest.fixture
def explorer():
    return cl.explore.coding("weight ~ feed", CHICKS)


def test_every_setting_works_on_fixed_axes(explorer):
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


def test_a_click_on_a_mean_makes_it_the_reference(explorer):
    rows, means = scene(explorer)["panels"][0]["targets"]
    assert len(rows["names"]) == 71
    explorer.touch(0, 1, means["names"].index("mean of horsebean"))
    assert explorer.controls["omitted"].description == "reference"
    expected = smf.ols("weight ~ C(feed, Treatment('horsebean'))", CHICKS).fit()
    table = explorer.render()[1][1]
    close(table["estimate"].to_numpy(), expected.params.to_numpy())
    close(table["p"].to_numpy(), expected.pvalues.to_numpy())


def test_effects_and_cell_means(explorer):
    means = CHICKS.groupby("feed", observed=True)["weight"].mean().to_numpy()
    close(explorer.render(scheme="means")[1][1]["estimate"].to_numpy(), means)
    effects = explorer.render(scheme="effect")[1][1]["estimate"].to_numpy()
    close(effects, [means.mean(), *(means[1:] - means.mean())])


def test_data_far_from_zero_are_not_squashed():
    data = pd.DataFrame({"y": [1000, 1001, 1003, 1005], "g": list("aabb")})
    explorer = cl.explore.coding("y ~ g", data)
    explorer.change(scheme="means")
    panel = scene(explorer)["panels"][0]
    assert panel["y"]["limits"][0] > 999
    assert panel["key"][0]["name"] == "zero (off the scale)"


@pytest.mark.parametrize("formula", ["breaks ~ wool + tension", "breaks ~ 1"])
def test_it_takes_one_factor(formula):
    with pytest.raises(cl.CourseError, match="one factor"):
        cl.explore.coding(formula, cl.load("looms"))
