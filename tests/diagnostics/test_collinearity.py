import numpy as np
import pytest

import course_lib as cl
from course_lib.diagnostics.collinearity import MAX_AUXILIARY_REGRESSIONS
from tests.support import check_explained, close, printed, r_values, random_table

R = r_values("building")["collinearity"]


@pytest.fixture
def fit():
    return cl.ols("bodyfat ~ .", cl.load("body_fat"))


def test_vif_is_one_per_term(d):
    expected = [printed("1.48638"), printed("1.40968"), printed("1.06820")]
    assert cl.vif(cl.ols("y ~ x + z + g", d)).tolist() == expected
    vif = cl.vif(cl.ols("body_mass ~ .", cl.load("penguins")))
    close(vif, R["vif"])
    assert check_explained(vif)


def test_standardized_slopes_components_and_shrinkage_match_r(fit):
    close(
        cl.standardize(fit)[["standardized", "se"]].T,
        [R["standardized"][k][1:] for k in ("coef", "se")],
    )
    close(cl.principal_components(fit)["eigenvalue"], R["eigenvalues"])
    close(cl.ridge(fit, penalty=0.02).coef, R["ridge"])
    close(cl.pcr(fit, components=2).coef[1:], R["pcr"])


@pytest.mark.parametrize("p", [2, MAX_AUXILIARY_REGRESSIONS, MAX_AUXILIARY_REGRESSIONS + 1])
def test_vif_is_the_diagonal_of_the_inverse_correlation_matrix(p):
    data = random_table(0, 40, p)
    r = data.drop(columns="y").corr()
    close(cl.vif(cl.ols("y ~ .", data)), np.diag(np.linalg.inv(r)))


def test_a_huge_vif_keeps_its_digits():
    """x and u are centred, orthogonal and of equal length, so VIF = 1 + 1 / gap²."""
    x = np.array([1, 1, -1, -1])
    u = np.array([1, -1, 1, -1])
    gap = 1e-7
    fit = cl.ols("y ~ x + z", {"x": x, "z": x + gap * u, "y": [1, 2, 4, 3]})
    close(cl.vif(fit), [1 + 1 / gap**2] * 2, 1e-7)
