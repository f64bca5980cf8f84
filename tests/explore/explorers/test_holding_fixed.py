import numpy as np
import pytest
import statsmodels.formula.api as smf

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close, refused

CEMENT = cl.load("cement")


@pytest.fixture
def explorer():
    return cl.explore.holding_fixed("y ~ .", CEMENT, predictor="x3", held="x1")


def points(explorer):
    cloud = scene(explorer)["panels"][0]["targets"][0]
    return cloud["x"], cloud["y"]


def drawn_slope(explorer):
    (line,) = [line for line in explorer.figure.axes[0].lines if line.get_label() == "now"]
    run, rise = np.diff(line.get_xydata(), axis=0)[0]
    return rise / run


def test_every_setting_works(explorer):
    assert not any('role="alert"' in text for text in sweep(explorer))


def test_only_a_new_predictor_changes_an_axis(explorer):
    assert moving_axes(explorer) == []


def test_the_stages_take_the_others_out_of_y_and_then_out_of_x(explorer):
    y_left = smf.ols("y ~ x1", CEMENT).fit().resid + CEMENT["y"].mean()
    x_left = smf.ols("x3 ~ x1", CEMENT).fit().resid + CEMENT["x3"].mean()
    raw = [CEMENT["x3"], CEMENT["y"]]
    for expected in [raw, [CEMENT["x3"], y_left], [x_left, y_left], raw]:
        close(points(explorer), expected)
        close(drawn_slope(explorer), np.polyfit(*expected, 1)[0])
        explorer.buttons["Next stage"].click()


@pytest.mark.parametrize("held", [(), ("x1",), ("x2", "x4"), ("x1", "x2", "x3", "x4")])
def test_the_last_slope_is_the_coefficient(explorer, held):
    explorer.change(stage=2, held=held)
    formula = f"y ~ {' + '.join(['x3', *held])}"
    close(drawn_slope(explorer), smf.ols(formula, CEMENT).fit().params["x3"])


def test_with_weights_factors_and_interactions():
    penguins = cl.load("penguins").dropna()
    formula = "bill_depth ~ bill_length + species * sex"
    explorer = cl.explore.holding_fixed(cl.ols(formula, penguins, weights="body_mass"))
    explorer.change(stage=2)
    theirs = smf.wls(formula, penguins, weights=penguins["body_mass"]).fit()
    close(drawn_slope(explorer), theirs.params["bill_length"])
    assert "weights" in explorer.readout.value


def test_a_two_level_predictor_has_the_coefficient_of_the_model_named():
    penguins = cl.load("penguins")
    explorer = cl.explore.holding_fixed("body_mass ~ sex + species", penguins)
    explorer.change(stage=2)
    close(drawn_slope(explorer), cl.ols("body_mass ~ sex + species", penguins).b[1])


def test_a_click_follows_a_row_in_every_panel(explorer):
    explorer.touch(panel=1, target=0, position=9)
    for panel in explorer.figure.axes:
        assert [line.get_marker() for line in panel.lines].count("D") == 1
    explorer.touch(panel=0, target=0, position=9)
    assert explorer.settings["row"] is None


def test_the_predictor_cannot_be_held_fixed_itself(explorer):
    explorer.change(predictor="x1")
    boxes = explorer.controls["held"].boxes
    assert [name for name, box in boxes.items() if box.layout.display == "none"] == ["x1"]
    assert "Nothing is held fixed" in explorer.readout.value


def test_unsuitable_models_are_refused():
    with refused("another term to hold fixed"):
        cl.explore.holding_fixed("y ~ x1", CEMENT)
    with refused("numeric predictor"):
        cl.explore.holding_fixed("body_mass ~ species + island", cl.load("penguins"))
    with refused("x9"):
        cl.explore.holding_fixed("y ~ .", CEMENT, predictor="x9")
    with refused("x9"):
        cl.explore.holding_fixed("y ~ .", CEMENT, held="x9")
