import pytest

import course_lib as cl
from tests.support import check_explained


@pytest.fixture
def fit():
    return cl.ols("bodyfat ~ .", cl.load("body_fat"))


def test_explanations(fit):
    results = [cl.standardize(fit), cl.principal_components(fit), cl.ridge_trace(fit)]
    assert all(
        map(check_explained, [*results, cl.ridge(fit, penalty=1), cl.pcr(fit, components=1)])
    )
