import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import course_lib as cl


def dots(ax):
    return next(line for line in ax.lines if line.get_marker() == "o").get_xydata()


@pytest.mark.parametrize("against", [None, "months", "type"])
def test_a_glm_shows_the_standardized_deviance_residuals_of_statsmodels(against):
    ships = cl.load("ships").query("months > 0")
    formula = "incidents ~ type + period"
    offset = np.log(ships["months"])
    peer = smf.glm(formula, ships, family=sm.families.Poisson(), offset=offset).fit(tol=1e-13)
    r = peer.resid_deviance / np.sqrt(1 - peer.get_hat_matrix_diag())
    x = {None: np.log(peer.mu), "months": ships["months"], "type": ships["type"].cat.codes}

    fit = cl.glm(formula, ships, "poisson", offset="log(months)")
    left, middle, _ = cl.plots.residuals(fit, against).axes
    assert dots(left) == pytest.approx(np.column_stack([peer.mu, ships["incidents"]]))
    assert dots(middle) == pytest.approx(np.column_stack([x[against], r]), abs=1e-6)


def test_rows_without_a_category_are_not_drawn_against_it():
    birds = cl.load("penguins")
    middle = cl.plots.residuals(cl.ols("bill_length ~ body_mass", birds), "sex").axes[1]
    assert len(dots(middle)) == birds["sex"].count()
    assert [tick.get_text() for tick in middle.get_xticklabels()] == ["female", "male"]


def test_a_glm_row_with_a_leverage_of_one_is_left_out_of_the_histogram():
    data = {"y": [2, 5, 3, 7, 4], "group": ["a", "a", "b", "b", "c"]}
    right = cl.plots.residuals(cl.glm("y ~ group", data, "poisson")).axes[2]
    assert sum(bar.get_height() for bar in right.patches) == 4


def test_a_model_without_one_residual_for_each_row_is_refused():
    with pytest.raises(cl.CourseError, match="plots.residuals is about fits from"):
        cl.plots.residuals(cl.multinomial("party ~ age", cl.load("election")))


@pytest.mark.parametrize(
    ("bins", "counts", "edges"), [(2, [3, 1], [0, 4, 8]), ([0, 1, 10], [1, 3], [0, 1, 10])]
)
def test_bins_is_a_number_or_the_edges(bins, counts, edges):
    drawn = cl.plots.histogram([0, 1, 2, 8], bins=bins).axes[0].patches[0].get_data()
    assert list(drawn.values) == counts
    assert list(drawn.edges) == edges


@pytest.mark.parametrize("bins", [0, 2.5, "auto", 10**6, [], [0], [9, 0], [0, 5], [0, np.nan]])
def test_bad_bins_are_refused(bins):
    with pytest.raises(cl.CourseError, match="bins"):
        cl.plots.histogram([0, 1, 2, 8], bins=bins)
