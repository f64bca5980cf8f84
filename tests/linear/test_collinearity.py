import numpy as np
import pytest

import course_lib as cl
from tests.support import check_explained, close, printed, r_values, refused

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


def test_no_shrinkage_is_least_squares(d):
    fit = cl.ols("y ~ x + g", d, weights="z")
    for shrunk in (cl.ridge(fit, penalty=0), cl.pcr(fit, components=3)):
        close(shrunk.coef, fit.coef)
        close(shrunk.predict(d), fit.fitted)


def test_ridge_copes_with_exact_dependence(d):
    slopes = cl.ridge("y ~ x + twin", d.assign(twin=d.x), penalty=0.1).coef
    close(slopes["x"], slopes["twin"])
    with refused("only 1 directions"):
        cl.pcr("y ~ x + twin", d.assign(twin=d.x), components=2)


def test_gcv_is_the_textbook_formula(fit):
    X = cl.load("body_fat").iloc[:, :3].to_numpy()
    Z = (X - X.mean(axis=0)) / X.std(axis=0) / np.sqrt(20)
    H = 1 / 20 + Z @ np.linalg.solve(Z.T @ Z + 0.1 * np.eye(3), Z.T)
    e = fit._y - H @ fit._y
    close(cl.ridge_trace(fit, penalties=[0.1])["gcv"], [20 * (e @ e) / (20 - np.trace(H)) ** 2])


def test_explanations(fit):
    results = [cl.standardize(fit), cl.principal_components(fit), cl.ridge_trace(fit)]
    assert all(
        map(check_explained, [*results, cl.ridge(fit, penalty=1), cl.pcr(fit, components=1)])
    )
