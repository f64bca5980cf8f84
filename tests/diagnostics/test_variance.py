import statsmodels.formula.api as smf
from scipy import stats

import course_lib as cl
from tests.support import check_explained, close, refused


def test_box_cox_without_predictors_is_scipys(d):
    result = cl.box_cox(cl.ols("y ~ 1", d))
    _, power, limits = stats.boxcox(d.y, alpha=0.05)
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
