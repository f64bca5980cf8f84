from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close, random_table, refused


def stepwise():
    return cl.explore.stepwise("y ~ .", cl.load("cement"))


def subsets():
    return cl.explore.subsets("body_mass ~ .", cl.load("penguins"))


@pytest.mark.parametrize("make", [stepwise, subsets])
def test_every_setting_works_on_fixed_axes(make):
    explorer = make()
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


def test_the_winner_is_hidden_until_asked_for_and_its_rivals_are_counted():
    cement = cl.load("cement")
    aic = {
        terms: sm.OLS(cement["y"], sm.add_constant(cement[list(terms)])).fit().aic
        for size in range(1, 5)
        for terms in combinations(["x1", "x2", "x3", "x4"], size)
    }
    scores = np.array(list(aic.values()))
    best = min(aic, key=aic.get)
    explorer = cl.explore.subsets("y ~ .", cement)
    explorer.change(measure="aic", terms=("x1", "x4"))
    assert f"beaten by {np.sum(scores < aic['x1', 'x4'])} of the 15" in explorer.readout.value
    assert "x2" not in explorer.stage.scene and "best" not in explorer.stage.scene
    explorer.touch(1, 0, 0)
    assert explorer.settings["terms"] == ("x1", "x4")

    explorer.change(answer=True)
    assert f"The best has {', '.join(best)}," in explorer.readout.value
    assert f"within 2 of it: {np.sum(scores <= scores.min() + 2) - 1}." in explorer.readout.value
    names = scene(explorer)["panels"][1]["targets"][0]["names"]
    explorer.touch(1, 0, names.index(" + ".join(best)))
    assert explorer.settings["terms"] == best
    assert "beaten by 0 of" in explorer.readout.value


def test_the_readout_says_which_models_are_drawn_and_counted():
    ten = cl.explore.subsets("y ~ .", random_table(0, k=10)).readout.value
    assert "of the 1,023 models." in ten and "of each size are drawn" in ten
    eleven = cl.explore.subsets("y ~ .", random_table(0, k=11))
    assert "The counts use the best 300 of each size" in eleven.readout.value
    assert moving_axes(eleven) == []
    with refused("up to 20 terms"):
        cl.explore.subsets("y ~ .", random_table(0, k=21))


def test_subsets_with_too_few_rows_for_aicc():
    explorer = cl.explore.subsets("y ~ .", random_table(0, n=4, k=2))
    assert any("too few rows for AICc" in text for text in sweep(explorer))
