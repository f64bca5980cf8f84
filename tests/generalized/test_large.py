import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import course_lib as cl
from course_lib.generalized.glm_model import LARGE_N
from tests.support import close


@pytest.fixture(scope="module")
def large():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.normal(size=LARGE_N), "t": rng.uniform(1, 3, LARGE_N)})
    data["rare"] = 1.0 * (data.index % 6000 == 7)  # a sample may well miss it
    data["e"] = 1 * (data.x + rng.logistic(size=LARGE_N) > 0)
    return data.assign(k=rng.poisson(data.t * np.exp(data.x / 3)))


@pytest.mark.parametrize("right", ["x", "x + rare"])
def test_a_start_from_a_sample_ends_at_the_same_fit(large, right):
    pairs = [
        (
            cl.glm(f"e ~ {right}", large),
            sm.GLM.from_formula(f"e ~ {right}", large, family=sm.families.Binomial()),
        ),
        (
            cl.glm(f"k ~ {right}", large, "poisson", offset="log(t)"),
            sm.GLM.from_formula(
                f"k ~ {right}", large, family=sm.families.Poisson(), exposure=large.t
            ),
        ),
    ]
    for ours, model in pairs:
        theirs = model.fit(tol=1e-13)
        close([*ours.coef, *ours.se], [*theirs.params, *theirs.bse], 1e-6)


def test_separation_is_still_found(large):
    with pytest.warns(cl.CourseWarning, match="separation: rare"):
        cl.glm("e ~ x + rare", large.assign(e=np.maximum(large.e, large.rare)))
