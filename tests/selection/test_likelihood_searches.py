import statsmodels.formula.api as smf

import course_lib as cl
from tests.support import check_explained, close


def test_stepwise_on_a_logistic_fit():
    births = cl.load("births")
    search = cl.stepwise(cl.glm("low ~ .", births), direction="backward", criterion="aic")

    def aic(terms):
        return (
            smf.logit("y ~ " + " + ".join(terms), births.assign(y=1 * (births.low == "yes")))
            .fit(disp=0)
            .aic
        )

    close(search.steps["aic"], [aic(terms) for terms in search.steps["terms"]])
    kept = search.fit.terms
    assert all(aic([t for t in kept if t != gone]) > search.fit.aic for gone in kept)
    assert check_explained(search)
