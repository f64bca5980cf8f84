import pytest
import statsmodels.formula.api as smf

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep

BIRTHS = cl.load("births")
LOW = (BIRTHS["low"] == "yes").to_numpy()
P = smf.logit("y ~ weight + smoker", BIRTHS.assign(y=LOW * 1)).fit(disp=0).predict()


@pytest.fixture
def explorer():
    return cl.explore.threshold(cl.glm("low ~ weight + smoker", BIRTHS))


def key(explorer):
    return [entry["name"] for entry in scene(explorer)["panels"][0]["key"]]


def test_every_setting_works_on_fixed_axes(explorer):
    assert not any('role="alert"' in text or "C_" in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


def test_dragging_the_threshold_shades_each_kind_of_case(explorer):
    explorer.touch(0, 0, x=0.321, y=0)
    flagged = P > 0.32
    assert key(explorer) == [
        f"caught {sum(flagged & LOW)}",
        f"missed {sum(~flagged & LOW)}",
        f"false alarms {sum(flagged & ~LOW)}",
        f"cleared {sum(~flagged & ~LOW)}",
    ]


def test_the_point_slides_along_the_roc_curve(explorer):
    flagged = P > 0.3
    explorer.touch(1, 0, x=flagged[~LOW].mean(), y=flagged[LOW].mean())
    assert explorer.settings["cut"] == 0.3


def test_the_answer_waits_for_reveal(explorer):
    assert "highest" not in explorer.readout.value
    explorer.change(reveal=True)
    best = max(k / 100 for k in range(101) if (P[LOW] > k / 100).mean() >= 0.8)
    assert f"{best} is the highest" in explorer.readout.value


def test_a_row_of_many_trials_counts_as_many_cases():
    data = {"x": [1, 2, 3], "wins": [1, 4, 9], "n": [10, 10, 10]}
    explorer = cl.explore.threshold(cl.glm("wins ~ x", data, trials="n"))
    assert key(explorer) == ["caught 9", "missed 5", "false alarms 1", "cleared 15"]
