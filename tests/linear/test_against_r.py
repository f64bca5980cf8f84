import pytest

import course_lib as cl
from tests.support import check_explained, close, r_values

R = r_values("linear")


@pytest.mark.parametrize("case", R["fits"], ids=lambda case: case["formula"])
def test_fit(case):
    data = cl.load(case["data"])
    weights = 1 / data[case["inverse_weights"]] if case["inverse_weights"] else None
    fit = cl.ols(case["formula"], data, weights=weights)
    for name in ("n", "coef", "se", "sigma", "r2", "r2_adj", "loglik", "aic", "bic"):
        close(getattr(fit, name), case[name])
    close(fit.coefficients["p"], case["p"], atol=1e-300)
    close(fit.intervals(0.9)[["lower", "upper"]], case["limits"])
    close(cl.anova(fit, 1)["ss"], case["type1"])
    close(cl.anova(fit, 2)["ss"], case["type2"])
    new = data.loc[fit.fitted.index[[0, 4, 8]]]
    close(fit.predict(new, "confidence"), case["confidence"])
    interval = fit.predict(new, "prediction", weights=weights)
    close(interval, case["prediction"])
    tables = [cl.anova(fit, kind) for kind in ("overall", "uncorrected", 1, 2, 3)]
    tables += [
        cl.sums_of_squares(fit),
        cl.partial_r2(fit),
        cl.orderings(fit),
        cl.intercept_vector(fit),
    ]
    for result in (fit, fit.coefficients, fit.predict(new), interval, *tables):
        assert check_explained(result)


@pytest.mark.parametrize("case", R["hypotheses"], ids=lambda case: case["equations"])
def test_hypothesis(case):
    test = cl.hypothesis(cl.ols("bodyfat ~ .", cl.load("body_fat")), case["equations"])
    close([test.statistic, test.p], [case["f"], case["p"]])
    assert check_explained(test)
