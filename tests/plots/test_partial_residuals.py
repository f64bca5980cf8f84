from itertools import pairwise

import numpy as np
import pytest

import course_lib as cl
from tests.reference_models import R, model
from tests.support import close


@pytest.mark.parametrize("name", R["partial_residuals"])
def test_the_points_are_the_partial_residuals_of_r(name):
    case = R["partial_residuals"][name]
    fit = model(name)
    picture = cl.plots.partial_residuals(fit)
    panels = [ax for ax in picture.axes if ax.get_visible() and ax.axison]
    assert len(panels) == len(case["terms"])
    for term, expected in case["points"].items():
        panel = panels[case["terms"].index(term)]
        x, y = panel.lines[0].get_data()
        close(x, fit.design.column(term))
        close(y, expected, 1e-7, 1e-8)


def names_drawn(picture, factor):
    """The names under a factor's panel, once they are known to be apart and on the page."""
    picture.png(small=False)
    (panel,) = [ax for ax in picture.axes if ax.get_xlabel() == factor]
    boxes = [name.get_window_extent() for name in panel.get_xticklabels()]
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))
    assert all(box.y0 >= 0 for box in boxes)
    return panel.get_xticklabels()


@pytest.mark.parametrize(
    "terms",
    [
        "neighbourhood",
        "area + built + garage",
        "neighbourhood + area + garage",
        "area + lot + garage + neighbourhood + built + building + air",
    ],
)
def test_every_level_is_named_and_no_names_overlap(terms):
    sales = cl.load("ames").dropna(subset="garage")
    picture = cl.plots.partial_residuals(cl.ols(f"log(price) ~ {terms}", sales))
    for factor in {"garage", "neighbourhood", "building", "air"} & set(terms.split(" + ")):
        names = [name.get_text() for name in names_drawn(picture, factor)]
        assert names == sorted(sales[factor].unique())


def test_names_with_enough_space_are_not_rotated():
    picture = cl.plots.partial_residuals(cl.ols("rate ~ conc + state", cl.load("enzyme")))
    assert [name.get_rotation() for name in names_drawn(picture, "state")] == [0, 0]


def test_too_many_names_are_thinned_and_stay_under_their_own_levels():
    shops = [f"shop {i:03}" for i in range(120)]
    data = {"shop": shops * 3, "y": np.random.default_rng(0).normal(size=360)}
    names = names_drawn(cl.plots.partial_residuals(cl.ols("y ~ shop", data)), "shop")
    assert len(names) == 40
    assert all(name.get_text() == shops[int(name.get_position()[0])] for name in names)
