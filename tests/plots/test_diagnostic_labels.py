import numpy as np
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
