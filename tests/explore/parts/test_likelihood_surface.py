import numpy as np
import pytest
import statsmodels.api as sm

import course_lib as cl
from course_lib.explore.parts.likelihood_surface import LikelihoodSurface
from tests.support import close

X = np.arange(1.0, 7)
WINS = np.array([1, 3, 2, 6, 7, 9])
OFFSET = np.array([0.2, 0, -0.1, 0.3, 0, 0.1])
DATA = {"x": X, "wins": WINS, "n": [10] * 6, "o": OFFSET}


@pytest.mark.parametrize("link", ["Logit", "Probit", "CLogLog"])
def test_the_surface_and_its_contours_match_statsmodels(link):
    surface = LikelihoodSurface(
        cl.glm("wins ~ x", DATA, link=link.lower(), trials="n", offset="o"), X
    )
    family = sm.families.Binomial(getattr(sm.families.links, link)())
    model = sm.GLM(np.c_[WINS, 10 - WINS], sm.add_constant(X - 3.5), family, offset=OFFSET)
    close(surface.max_loglik, model.fit().llf)
    close(surface.loglik(0.3, -0.2), model.loglike(np.array([0.3, -0.2])))
    for drop, contour in zip([0.1, 10], surface.contours([0.1, 10])):
        assert [surface.max_loglik - model.loglike(b) for b in contour] == pytest.approx(
            [drop] * 73, rel=0.02
        )


def test_the_middle_stays_inside_the_data():
    x = X + 123_000
    assert (
        x[0] < LikelihoodSurface(cl.glm("wins ~ x", DATA | {"x": x}, trials="n"), x).middle < x[-1]
    )
