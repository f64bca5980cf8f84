import course_lib as cl
from tests.support import check_explained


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
