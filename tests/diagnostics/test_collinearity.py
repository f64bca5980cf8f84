import pytest

import course_lib as cl
from tests.support import check_explained, close, printed, r_values

R = r_values("building")["collinearity"]


@pytest.fixture
def fit():
    return cl.ols("bodyfat ~ .", cl.load("body_fat"))


def test_vif_is_one_per_term(d):
    assert cl.vif(cl.ols("y ~ x + z + g", d)).tolist() == [
        *map(printed, ["1.48638", "1.40968", "1.06820"])
    ]
    vif = cl.vif(cl.ols("body_mass ~ .", cl.load("penguins")))
    close(vif, R["vif"])
    assert check_explained(vif)


def test_against_r(fit):
    close(
        cl.standardize(fit)[["standardized", "se"]].T,
        [R["standardized"][k][1:] for k in ("coef", "se")],
    )
    close(cl.principal_components(fit)["eigenvalue"], R["eigenvalues"])
    close(cl.ridge(fit, penalty=0.02).coef, R["ridge"])
    close(cl.pcr(fit, components=2).coef[1:], R["pcr"])
