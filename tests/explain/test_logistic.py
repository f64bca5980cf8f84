import course_lib as cl
from tests.support import check_explained


def test_explanations():
    fit = cl.glm("low ~ weight + smoker", cl.load("births"))
    results = [
        cl.odds_ratios(fit),
        cl.concordance(fit),
        cl.roc(fit),
        cl.classification(fit, 0.3),
        cl.unusual(fit),
    ]
    results += [
        cl.empirical_logits(fit, "weight"),
        cl.beta_binomial("germinated ~ extract", cl.load("seeds"), "seeds"),
    ]
    assert all(map(check_explained, results))
    check_explained(cl.hosmer_lemeshow(fit), arithmetic=False)
