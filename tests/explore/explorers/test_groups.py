import pytest
import statsmodels.formula.api as smf

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close


def insulation():
    return cl.explore.groups("gas ~ temperature", cl.load("insulation"), by="insulation")


def penguins():
    return cl.explore.groups("body_mass ~ flipper_length", cl.load("penguins"), "species")


@pytest.mark.parametrize("make", [insulation, penguins])
def test_every_setting_works_on_fixed_axes(make):
    explorer = make()
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


@pytest.mark.parametrize(("model", "sign"), [("shift", "+"), ("full", "*")])
def test_dragging_reads_the_gap(model, sign):
    b = smf.ols(f"gas ~ temperature {sign} insulation", cl.load("insulation")).fit().params
    explorer = insulation()
    explorer.change(model=model)
    for at in [0, 7.3]:
        explorer.touch(0, 2, x=at + 0.01, y=0)
        gap = b["insulation[T.after]"] + at * b.get("temperature:insulation[T.after]", 0)
        assert explorer.settings["at"] == at
        close(float(explorer.render()[1][-1].split("= ")[-1]), gap, atol=5e-4)


def test_each_group_names_its_own_rows():
    house = cl.load("insulation")
    after = house[house["insulation"] == "after"]
    for panel in scene(insulation())["panels"]:
        assert panel["targets"][1]["names"] == [f"row {label}" for label in after.index]


def test_the_gap_says_when_other_predictors_are_held(d):
    assert "typical values" in cl.explore.groups("y ~ log(x) + z", d, "g").render()[1][-1]
