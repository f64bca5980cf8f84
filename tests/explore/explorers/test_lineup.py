import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import course_lib as cl
from course_lib.explore.parts.lineup_simulation import ResidualSimulator
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close, random_table, refused, small


@pytest.fixture
def explorer():
    return cl.explore.lineup("distance ~ speed", cl.load("cars"))


def clouds(explorer):
    return [panel["targets"][1] for panel in scene(explorer)["panels"]]


def revealed(explorer):
    explorer.change(answer=True)
    titles = [panel["title"] for panel in scene(explorer)["panels"]]
    return next(i for i, title in enumerate(titles) if "the real data" in title)


def test_every_setting_works_on_fixed_axes(explorer):
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


@pytest.mark.parametrize("weights", [None, "z"])
def test_the_real_panel_holds_the_standardized_residuals(weights):
    data = small()
    explorer = cl.explore.lineup(cl.ols("y ~ x", data, weights=weights))
    root = np.sqrt(data[weights]) if weights else np.ones(12)
    theirs = sm.OLS(data["y"] * root, sm.add_constant(data[["x"]]).mul(root, axis=0)).fit()
    r = np.asarray(theirs.get_influence().resid_studentized_internal)
    order = np.argsort(r)
    place = revealed(explorer)
    cloud = clouds(explorer)[place]
    close(cloud["y"], r[order])
    close(cloud["x"], (theirs.fittedvalues / root).iloc[order])
    assert cloud["names"] == [f"row {i}" for i in order]
    explorer.change(plot="normal")
    close(clouds(explorer)[place]["x"], stats.norm.ppf((np.arange(1, 13) - 3 / 8) / 12.25))


@pytest.mark.parametrize("plot", ["residuals", "normal"])
def test_only_the_heights_tell_the_panels_apart(explorer, plot):
    explorer.change(plot=plot)
    seen = set()
    for panel, drawn in zip(scene(explorer)["panels"], explorer.figure.axes):
        cloud = panel["targets"][1]
        look = [(line.get_color(), line.get_markersize()) for line in drawn.lines]
        facts = [panel["x"], panel["y"], panel["title"][1:], cloud["names"], sorted(cloud["x"])]
        seen.add(json.dumps([facts, look]))
    assert len(seen) == 1
    assert "Panel" not in explorer.readout.value


def test_a_click_guesses_and_reveal_marks_it(explorer):
    place = revealed(explorer)
    for guess, target, words in [(place, 0, "You found it"), ((place + 1) % 9, 1, "nothing wrong")]:
        explorer.reset()
        explorer.touch(guess, target)
        assert f"You chose panel {guess + 1}. Press Reveal." in explorer.readout.value
        explorer.change(answer=True)
        explorer.touch((place + 2) % 9, 0)
        assert explorer.settings["guess"] == guess and words in explorer.readout.value


def test_a_new_sample_shuffles_and_hides_the_answer_again(explorer):
    places = set()
    for _ in range(8):
        explorer.touch(0, 0)
        places.add(revealed(explorer))
        sent = []
        explorer.stage.observe(lambda change, sent=sent: sent.append(change.new), "scene")
        explorer.controls["sample"].click()
        assert explorer.settings["guess"] is None
        assert len(sent) == 1 and "Panel" not in sent[0]
    assert len(places) > 3


@pytest.mark.parametrize("answer, moved", [(False, 9), (True, 1)])
def test_one_panel_changes_alone_only_once_it_is_revealed(explorer, answer, moved):
    explorer.controls["answer"].value = answer
    for name, value in [("source", "skewed"), ("strength", 0.3)]:
        before = clouds(explorer)
        explorer.controls[name].value = value
        pairs = zip(before, clouds(explorer))
        assert sum(not np.allclose(old["y"], new["y"]) for old, new in pairs) == moved


def test_each_fault_is_the_one_named():
    simulator = ResidualSimulator(cl.ols("y ~ .", random_table(0, n=2000, k=1)))
    z = np.random.default_rng(1).standard_normal(2000)
    along = simulator.scaled_fitted

    def residuals(source):
        close(simulator.violate_assumption(z, source, 0, 5), z)
        return simulator.standardized(simulator.violate_assumption(z, source, 0.7, 5)[:, None])[
            :, 0
        ]

    assert sm.OLS(residuals("curved"), np.vander(along, 3)).fit().tvalues[0] > 20
    assert stats.spearmanr(along, abs(residuals("spread")))[0] > 0.2
    assert stats.skew(residuals("skewed")) > 1.5
    assert stats.kurtosis(residuals("heavy")) > 5
    assert np.flatnonzero(abs(residuals("outlier")) > 4.5).tolist() == [5]


def test_a_model_of_groups_cannot_have_a_curved_mean_and_a_lone_row_is_not_drawn():
    explorer = cl.explore.lineup("y ~ g", small().assign(g=list("aaaaabbbbbbc")))
    assert len(clouds(explorer)[0]["y"]) == 11
    explorer.change(source="curved")
    assert "Choose something else to hide" in explorer.readout.value


def test_thinning_keeps_a_far_outlier_and_marks_it():
    cars = pd.concat([cl.load("cars")] * 10, ignore_index=True)
    cars.loc[7, "distance"] = 500
    explorer = cl.explore.lineup("distance ~ speed", cars)
    place = revealed(explorer)
    assert clouds(explorer)[place]["names"][-1] == "row 7"
    assert "100 of the 500 rows" in explorer.readout.value and "triangle" in explorer.readout.value


def test_unsuitable_models_are_refused():
    with refused("more rows than coefficients"):
        cl.explore.lineup("y ~ x", small().head(4))
    with refused("least-squares"):
        cl.explore.lineup(cl.glm("damaged ~ temperature", cl.load("shuttle")))
