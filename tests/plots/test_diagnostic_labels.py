from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import course_lib as cl


@pytest.fixture
def fit():
    return cl.ols("loss ~ air + water + acid", cl.load("stack_loss"))


def named(ax):
    return {text.get_text(): text.xy for text in ax.texts}


def test_an_outlier_is_named_at_its_own_point_in_all_four_panels(fit):
    r = cl.influence(fit).loc[21, "standardized"]
    panels = [named(ax) for ax in cl.plots.diagnostics(fit).axes]
    assert [list(panel) for panel in panels] == [["21"]] * 4
    assert [panel["21"][1] for panel in panels] == pytest.approx([r, r, np.sqrt(-r), r])


def test_a_row_without_a_standardized_residual_does_not_shift_the_names():
    stack = cl.load("stack_loss")
    stack["first"] = (stack.index == 1).astype(int)
    normal = cl.plots.diagnostics(cl.ols("loss ~ air + water + first", stack)).axes[3]
    assert min(named(normal), key=lambda day: named(normal)[day][1]) == "21"


def test_the_highest_leverage_is_named_inside_the_cut_off(fit):
    assert set(named(cl.plots.influence(fit).axes[0])) == {"17", "21"}


def test_an_ordinary_highest_leverage_is_not_named():
    even = {"x": [1, 2, 3, 4, 5, 6], "y": [1, 3, 2, 5, 4, 6]}
    assert named(cl.plots.influence(cl.ols("y ~ x", even)).axes[0]) == {}


@pytest.mark.parametrize("seed", range(4))
def test_long_names_of_neighbouring_outliers_do_not_overlap(seed):
    rng = np.random.default_rng(seed)
    x = np.append(rng.uniform(0, 10, 60), rng.uniform(7, 10, 3))
    y = x + np.append(rng.normal(size=60), rng.normal(9, 0.2, 3))
    data = pd.DataFrame({"x": x, "y": y}, index=[f"house {1000 + i}" for i in range(63)])
    picture = cl.plots.diagnostics(cl.ols("y ~ x", data))
    picture.png(small=False)
    for ax in picture.axes:
        boxes = [text.get_window_extent() for text in ax.texts]
        assert len(boxes) >= 2
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
