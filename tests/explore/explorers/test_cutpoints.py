import numpy as np
from scipy import stats

import course_lib as cl
from tests.explore.sweep import moving_axes, sweep
from tests.support import close


def cuts(explorer):
    return [explorer.settings[f"alpha{j}"] for j in (1, 2, 3)]


def test_no_slider_blanks_the_picture_or_moves_an_axis():
    explorer = cl.explore.cutpoints()
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


def test_a_cutpoint_pushes_its_neighbours_until_reset():
    explorer = cl.explore.cutpoints()
    explorer.touch(0, 2, x=-3.1, y=0)
    assert cuts(explorer) == [-3, -3, -3]
    explorer.controls["alpha1"].value = 4
    assert cuts(explorer) == [4, 4, 4]
    explorer.reset()
    assert cuts(explorer) == [-1.5, 0, 1.5]


def test_a_program_that_gives_cutpoints_out_of_order_is_told_so():
    assert "rising order" in cl.explore.cutpoints().render(alpha2=-3)[1][0]


def test_dragging_x_multiplies_all_the_odds_alike():
    explorer = cl.explore.cutpoints()
    before = explorer.render()[1][0]
    explorer.touch(1, 0, x=1.05, y=0)
    after = explorer.render()[1][0]
    close((after / before)["odds of that"].to_numpy()[:3], [np.exp(-1)] * 3)
    below = stats.logistic.cdf([-np.inf, -1.5, 0, 1.5, np.inf], loc=1)
    close(after["probability"].to_numpy(), np.diff(below))
