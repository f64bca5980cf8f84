import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.anova import anova_lm

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close, refused


@pytest.fixture
def explorer():
    return cl.explore.ordering("bodyfat ~ .", cl.load("body_fat"))


def test_every_setting_works_on_fixed_axes(explorer):
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


def test_reordering_swaps_places(explorer):
    explorer.controls["order"].places[0].value = "thigh"
    assert explorer.settings == {"order": ("thigh", "triceps", "midarm"), "answer": False}
    close(explorer.render()[1][0].loc["thigh", "ss"], 381.97, 2e-5)


def test_the_table_is_the_sequential_one(explorer):
    table = explorer.render(order=("midarm", "triceps", "thigh"))[1][0]
    close(table, anova_lm(smf.ols("bodyfat ~ midarm + triceps + thigh", cl.load("body_fat")).fit()))


def test_a_drag_keeps_hold_of_its_term(explorer):
    for _ in range(2):
        explorer.touch(panel=0, target=2, x=0, y=1)
        assert explorer.settings["order"] == ("midarm", "triceps", "thigh")
    grip = scene(explorer)["panels"][0]["targets"][2]
    assert grip["names"] == ["midarm"]
    close(grip["x"], [smf.ols("bodyfat ~ midarm", cl.load("body_fat")).fit().ess / 2])
    explorer.touch(panel=0, target=2, x=370, y=1)
    assert explorer.settings["order"] == ("triceps", "midarm", "thigh")


def test_reveal_names_the_best_places(explorer):
    assert "37.19" not in explorer.readout.value
    explorer.change(answer=True)
    assert "thigh 382 (first); midarm 37.19 (after triceps)" in explorer.readout.value


@pytest.mark.parametrize("start", ["", "0 + "])
def test_an_interaction_enters_after_its_parts(start):
    penguins = cl.load("penguins")
    explorer = cl.explore.ordering(f"body_mass ~ {start}species * bill_depth", penguins)
    explorer.touch(panel=0, target=2, x=0, y=1)
    assert explorer.settings["order"][-1] == "species:bill_depth"
    explorer.touch(panel=0, target=1, x=0, y=1)
    refit = cl.ols("body_mass ~ bill_depth * species", penguins)
    close(explorer.render(answer=True)[1][0], cl.anova(refit, 1))
    explorer.controls["order"].places[0].value = "species:bill_depth"
    assert "must enter later. Swap them under Order of entry" in explorer.readout.value


@pytest.mark.parametrize("start", ["midarm", ["midarm", "triceps", "thigh"]])
def test_it_opens_on_start_and_resets_to_it(start):
    body = cl.load("body_fat")
    explorer = cl.explore.ordering("bodyfat ~ .", body, start=start)
    expected = anova_lm(smf.ols("bodyfat ~ midarm + triceps + thigh", body).fit())
    close(explorer.render()[1][0], expected)
    explorer.controls["order"].places[0].value = "thigh"
    explorer.reset()
    shown = [place.value for place in explorer.controls["order"].places]
    assert shown == ["midarm", "triceps", "thigh"]


@pytest.mark.parametrize(
    ("start", "message"),
    [("wing", "wing"), (3, "start must be a name"), ("species:sex", "must name species before")],
)
def test_a_bad_start_is_refused(start, message):
    with refused(message):
        cl.explore.ordering("body_mass ~ species * sex", cl.load("penguins"), start=start)
