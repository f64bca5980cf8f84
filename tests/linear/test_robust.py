import pytest

import course_lib as cl
from tests.support import check_explained, close, r_values

R = r_values("building")["diagnostics"]


def test_huber_against_mass():
    fit = cl.huber("loss ~ .", cl.load("stack_loss"))
    close(fit.coefficients.T, [R["huber"]["coef"], R["huber"]["se"]])
    close(fit.weights, R["huber"]["weights"])
    assert check_explained(fit)


@pytest.mark.parametrize(
    ("name", "response"), [("stack_loss", "loss"), ("stars", "light"), ("hbk", "y")]
)
def test_trimmed_is_at_least_as_good_as_robustbase(name, response):
    fit = cl.trimmed(f"{response} ~ .", cl.load(name))
    assert fit.weights.sum() == (len(fit.weights) + len(fit.coef) + 1) // 2
    assert fit.weights @ fit.residuals**2 <= R["trimmed"][name] * (1 + 1e-9)
