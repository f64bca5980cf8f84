from scipy import stats

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close


def test_the_planner_says_when_there_are_too_few_rows():
    assert any("at least 42 rows" in text for text in sweep(cl.explore.planner()))


def test_the_axes_stay_fixed():
    assert moving_axes(cl.explore.planner()) == []


def test_dragging_sets_the_rows_and_the_truth():
    explorer = cl.explore.planner()
    explorer.touch(0, 0, x=84.2, y=0)
    explorer.touch(1, 0, x=0.11, y=0)
    expected = stats.ncf.sf(stats.f.ppf(0.9, 3, 80), 3, 80, 83 * 0.1 / 0.9)
    close(scene(explorer)["panels"][0]["targets"][0]["y"], [expected])
    assert "Power is 80.3%" in explorer.readout.value


def test_a_drag_stops_at_the_fewest_rows_that_will_do():
    explorer = cl.explore.planner()
    explorer.change(terms=20)
    explorer.touch(0, 0, x=0, y=0)
    assert explorer.settings["n"] == 22


def test_the_rows_needed_wait_for_reveal_and_are_rounded_only_if_that_changes_them():
    explorer = cl.explore.planner()
    assert "takes" not in explorer.readout.value
    assert explorer.render(revealed=True)[1][-1].endswith("takes 40 rows.")
    sentence = explorer.render(revealed=True, margin=0.1)[1][-1]
    assert sentence.endswith("141 rows, or 145 when rounded up to a multiple of 5.")
