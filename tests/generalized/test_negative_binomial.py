import pytest

import course_lib as cl
from tests.reference_models import R, model, same_test
from tests.support import check_explained, close

CASES = R["negative_binomial"]


@pytest.mark.parametrize("name", CASES)
def test_the_fit_matches_glm_nb(name):
    fit = model(name)
    for member in ("coef", "se", "theta", "deviance", "null_deviance", "loglik", "aic"):
        close(getattr(fit, member), CASES[name][member], 1e-7)
    close(fit.theta_se, CASES[name]["theta_se"], 1e-6)
    check_explained(fit)


@pytest.mark.parametrize("name", CASES)
def test_compare_estimates_theta_for_each_model(name):
    test = cl.compare(model(f"{name}_reduced"), model(name))
    same_test(test, CASES[name]["compare"], 1e-7)
    check_explained(test)


@pytest.mark.parametrize("name", CASES)
def test_anova_keeps_theta_fixed(name):
    table = cl.anova(model(name), 1)
    terms = table.drop("Residual")
    for column, expected in CASES[name]["anova"].items():
        close(terms[column], expected, 1e-6)
    check_explained(table)
