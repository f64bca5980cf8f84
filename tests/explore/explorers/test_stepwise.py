import numpy as np
import pytest
import statsmodels.api as sm

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close, random_table


def stepwise():
    return cl.explore.stepwise("y ~ .", cl.load("cement"))


def test_every_setting_works_on_fixed_axes():
    explorer = stepwise()
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


@pytest.mark.parametrize("direction", ["both", "forward", "backward"])
@pytest.mark.parametrize("alpha", [0.05, 0.1])
def test_the_slider_ends_where_the_search_does(direction, alpha):
    theirs = cl.stepwise("y ~ .", cl.load("cement"), direction, enter=alpha)
    explorer = stepwise()
    explorer.change(direction=direction, alpha=alpha, step=99)
    assert explorer.settings["step"] == explorer.controls["step"].max == len(theirs.path)
    assert f"Now: {theirs.fit.formula}. The search stops here." in explorer.readout.value
    close(scene(explorer)["panels"][1]["targets"][0]["y"], theirs.steps["sigma"])


def test_the_bars_and_the_line_are_p_values_on_one_scale():
    cement = cl.load("cement")
    theirs = sm.OLS(cement["y"], sm.add_constant(cement.drop(columns="y"))).fit()
    explorer = stepwise()
    explorer.change(direction="backward")
    ends = next(line for line in explorer.figure.axes[0].lines if line.get_marker() == "s")
    close(10 ** -np.asarray(ends.get_xdata()), theirs.pvalues.iloc[1:])
    close(scene(explorer)["panels"][0]["targets"][0]["x"], [1])


def test_alpha_can_be_dragged_and_a_step_clicked():
    explorer = stepwise()
    explorer.change(step=4)
    explorer.touch(0, 0, x=1.35, y=0)
    assert explorer.settings == {"direction": "both", "alpha": 0.05, "step": 2}
    explorer.touch(1, 0, 1)
    assert "Now: y ~ x4. Next: add x1." in explorer.readout.value


def test_backward_with_too_few_rows_names_another_method():
    explorer = cl.explore.stepwise("y ~ .", random_table(0, n=6, k=7))
    explorer.change(direction="backward")
    assert "Choose the method forward" in explorer.readout.value
    assert explorer.controls["step"].disabled
