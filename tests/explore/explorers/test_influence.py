import pytest
import statsmodels.formula.api as smf

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close


@pytest.fixture
def explorer():
    return cl.explore.influence("light ~ temperature", cl.load("stars"))


def check_against_statsmodels(explorer, stars):
    theirs = smf.ols("light ~ temperature", stars).fit()
    measures = theirs.get_influence()
    _, leverage, cooks = (panel["targets"][0] for panel in scene(explorer)["panels"])
    drawn = [i for i, height in enumerate(leverage["y"]) if height is not None]
    assert [leverage["names"][i] for i in drawn] == [f"row {label}" for label in stars.index]
    close([leverage["y"][i] for i in drawn], measures.hat_matrix_diag)
    close([cooks["y"][i] for i in drawn], measures.cooks_distance[0].clip(0.001, 100))
    assert f"{abs(theirs.params['temperature']):.4g} temperature" in scene(explorer)["above"]


def test_every_setting_works_on_fixed_axes(explorer):
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


def test_leaving_out_the_giants_turns_the_line_round(explorer):
    assert "+ 2.047 temperature" in explorer.render(out=("11", "20", "30", "34"))[1][0]


def test_a_dragged_point_goes_where_it_is_put(explorer):
    stars = cl.load("stars")
    to = stars.iloc[4] + [6, 4] * stars.std(ddof=0)
    explorer.touch(0, 0, 4, x=to["temperature"], y=to["light"])
    stars.iloc[4] = to
    check_against_statsmodels(explorer, stars)


def test_a_click_in_any_panel_leaves_a_row_out_and_another_brings_it_back(explorer):
    stars = cl.load("stars")
    explorer.touch(0, 0, stars.index.get_loc(11))
    explorer.touch(2, 0, stars.index.get_loc(34))
    check_against_statsmodels(explorer, stars.drop([11, 34]))
    explorer.touch(0, 0, stars.index.get_loc(11))
    check_against_statsmodels(explorer, stars.drop(34))
    explorer.reset()
    check_against_statsmodels(explorer, stars)


def test_a_harmless_point_and_a_harmful_one_lie_either_side_of_1(explorer):
    row = explorer.settings["row"]
    for across, low, high in [(0, 0.25, 0.35), (8, 14, 16)]:
        explorer.change(up=8, across=across)
        cooks = scene(explorer)["panels"][2]
        assert cooks["y"]["log"] and low < cooks["targets"][0]["y"][row] < high


def test_four_rows_always_stay():
    explorer = cl.explore.influence("y ~ x", {"x": [1, 2, 3, 4, 6], "y": [2, 1, 4, 3, 9]})
    explorer.touch(0, 0, 0)
    explorer.touch(0, 0, 1)
    assert explorer.settings["out"] == ("0",)


def test_leaving_out_the_only_different_x_says_how_to_go_on():
    explorer = cl.explore.influence("y ~ x", {"x": [1, 1, 1, 1, 6], "y": [2, 1, 4, 3, 9]})
    explorer.touch(0, 0, 4)
    assert "press Reset" in explorer.readout.value
