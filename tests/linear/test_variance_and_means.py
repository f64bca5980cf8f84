"""Chapters 10 and 11 check their main results against R. These are the remaining cases."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.nonparametric.smoothers_lowess import lowess as their_lowess

import course_lib as cl
from course_lib.plots.spread import lowess
from tests.support import check_explained, close, printed, refused


def test_tukey_uses_the_models_mse():
    y = [10, 12.1, 14.3, 20.4, 21.8, 24.1, 30.2, 32.5, 33.7, 39.6, 42.2, 44.4]
    data = pd.DataFrame({"y": y, "block": np.repeat(list("wxyz"), 3), "g": list("abc") * 4})
    row = cl.pairwise(cl.ols("y ~ block + g", data), "g").loc["b - a"]
    assert (row["estimate"], row["p"]) == (printed("2.1"), printed("0.000588777"))


@pytest.mark.parametrize("term", ["feed", "0 + feed", "C(feed, coding='effect')"])
def test_tukey_intervals_in_any_coding(term):
    chicks = cl.load("chicks")
    theirs = stats.tukey_hsd(*(rows.weight for _, rows in chicks.groupby("feed", observed=True)))
    table = cl.pairwise(cl.ols(f"weight ~ {term}", chicks), "feed")
    close(table["lower"], theirs.confidence_interval().low.T[np.triu_indices(6, 1)])


def test_adjusted_means_weight_cells_equally_or_hold_what_is_asked():
    rats = cl.load("rats")
    fit, cells = (
        cl.ols("weight ~ litter * mother", rats),
        rats.pivot_table("weight", "mother", "litter", observed=True),
    )
    close(cl.adjusted_means(fit, "mother")["estimate"], cells.mean(axis=1))
    close(cl.adjusted_means(fit, "mother", at={"litter": "B"})["estimate"], cells["B"])
    assert "litter:mother" in repr(cl.pairwise(fit, "mother", "none"))
    with refused("C(x1)"):
        cl.pairwise(cl.ols("y ~ x1", cl.load("cement")), "x1")


def test_one_row_in_each_cell(d):
    data = d.assign(h=np.repeat(list("wxyz"), 3))
    assert cl.anova(cl.ols("y ~ g * h", data), 2)["f"].isna().all()
    with refused("passes through every point"):
        cl.pairwise(cl.ols("y ~ g * h", data), "g")


def test_weighted_hc3_against_statsmodels(d):
    close(
        cl.robust_se(cl.ols("y ~ x + z", d, "z"))["se"],
        smf.wls("y ~ x + z", d, weights=d.z).fit(cov_type="HC3").bse,
    )


def test_box_cox_without_predictors_is_scipys(d):
    result, (_, power, limits) = cl.box_cox(cl.ols("y ~ 1", d)), stats.boxcox(d.y, alpha=0.05)
    close([result.power, result.lower, result.upper], [power, *limits], 1e-5)
    with refused("above 0", "row 24"):
        cl.box_cox(cl.ols("count ~ spray", cl.load("sprays")))


def test_levene_on_variables_outside_the_model(d):
    fit = cl.ols("y ~ x", d)
    sizes = d.assign(size=cl.influence(fit)["standardized"].abs())
    close(cl.levene(fit, on="z + g").statistic, smf.ols("size ~ z + g", sizes).fit().fvalue)
    close(cl.levene(fit, on="fitted").p, cl.levene(fit).p)


def test_new_rows_get_the_weights_that_old_ones_had(d):
    fit = cl.ols("y ~ x", d.assign(h=list("pq") * 6))
    for weighting in (
        cl.variance_weights(fit, "fitted"),
        cl.group_weights(fit, ["g", "h"], cells=False),
    ):
        close(weighting.for_rows(fit.design.source), weighting.weights)
        assert check_explained(weighting)


def test_lowess_against_statsmodels():
    engel = cl.load("engel").sort_values("income")
    x, y = engel.income.to_numpy(), engel.food.to_numpy()
    close(lowess(x, y, x), their_lowess(y, x, it=0, return_sorted=False))


def test_explanations(d):
    fit = cl.ols("y ~ x + g", d)
    results = [
        cl.levene(fit),
        cl.brown_forsythe(fit, "g"),
        cl.breusch_pagan(fit),
        cl.box_cox(fit),
        cl.robust_se(fit),
    ]
    results += [
        cl.adjusted_means(fit, "g"),
        cl.pairwise(fit, "g"),
        cl.trend(fit, "g"),
        cl.slopes(fit, "x", "g"),
    ]
    assert all(map(check_explained, results))
