import numpy as np
import pytest

import course_lib as cl
from tests.support import close, refused

Y = [1, 2, 3, 5, 6, 7, 9, 10, 14]


def fit_to(labels):
    return cl.ols("y ~ C(g)", {"g": np.repeat(labels, 3), "y": Y})


def line_ss(scores):
    return cl.ols("y ~ x", {"x": np.repeat(scores, 3), "y": Y}).ssr


@pytest.mark.parametrize("last", ["45-59", "45+", "45 and over"])
def test_ranges_have_an_order(last):
    fit = fit_to(["18-29", "30-44", last])
    close(cl.trend(fit, "g", [24, 37, 52]).loc["trend", "ss"], line_ss([24, 37, 52]))
    close(cl.trend(fit, "g").loc["trend", "ss"], line_ss([1, 2, 3]))


@pytest.mark.parametrize("labels", [["low", "medium", "high"], ["1 g", "250 mg", "500 mg"]])
def test_tied_scores_are_not_assigned_by_the_alphabet(labels):
    with refused("alphabet is no guide"):
        cl.trend(fit_to(labels), "g", [1, 2, 2])


def test_numeric_levels_are_counted_unless_scores_are_given():
    fit = fit_to([1, 2, 10])
    counted = cl.trend(fit, "g")
    spaced = cl.trend(fit, "g", [1, 2, 10])
    close(counted.loc["trend", "ss"], line_ss([1, 2, 3]))
    close(spaced.loc["trend", "ss"], line_ss([1, 2, 10]))
    assert "scores=[1, 2, 10]" in repr(counted)
    assert "evenly" not in repr(spaced) + repr(cl.trend(fit_to([10, 20, 30]), "g"))
