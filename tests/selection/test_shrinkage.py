import numpy as np
import pytest

import course_lib as cl
from tests.support import close, refused


@pytest.fixture
def fit():
    return cl.ols("bodyfat ~ .", cl.load("body_fat"))


def test_no_shrinkage_is_least_squares(d):
    fit = cl.ols("y ~ x + g", d, weights="z")
    for shrunk in (cl.ridge(fit, penalty=0), cl.pcr(fit, components=3)):
        close(shrunk.coef, fit.coef)
        close(shrunk.predict(d), fit.fitted)


def test_ridge_allows_exact_collinearity(d):
    slopes = cl.ridge("y ~ x + twin", d.assign(twin=d.x), penalty=0.1).coef
    close(slopes["x"], slopes["twin"])
    with refused("only 1 directions"):
        cl.pcr("y ~ x + twin", d.assign(twin=d.x), components=2)


def test_gcv_is_the_textbook_formula(fit):
    X = cl.load("body_fat").iloc[:, :3].to_numpy()
    Z = (X - X.mean(axis=0)) / X.std(axis=0) / np.sqrt(20)
    H = 1 / 20 + Z @ np.linalg.solve(Z.T @ Z + 0.1 * np.eye(3), Z.T)
    e = fit.y - H @ fit.y
    close(cl.ridge_trace(fit, penalties=[0.1])["gcv"], [20 * (e @ e) / (20 - np.trace(H)) ** 2])
