from itertools import combinations

import numpy as np
import statsmodels.api as sm

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import random_table, refused


def subsets():
    return cl.explore.subsets("body_mass ~ .", cl.load("penguins"))


def test_every_setting_works_on_fixed_axes():
    explorer = subsets()
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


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
