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
