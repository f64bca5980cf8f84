import statsmodels.formula.api as smf

import course_lib as cl
from tests.support import close


def test_weighted_hc3_against_statsmodels(d):
    close(
        cl.robust_se(cl.ols("y ~ x + z", d, "z"))["se"],
        smf.wls("y ~ x + z", d, weights=d.z).fit(cov_type="HC3").bse,
    )
