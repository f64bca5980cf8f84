import numpy as np
import pytest

from tests.reference_models import R, model
from tests.support import check_explained, close


def limits(fit, level=0.95):
    table = fit.intervals(level, method="profile")
    check_explained(table)
    return table[["lower", "upper"]].to_numpy()


def same_limits(ours, expected, share=1e-6):
    """Gaps are measured as a share of the interval's width. confint only interpolates."""
    width = np.diff(expected["exact"])
    close((ours - expected["exact"]) / width, 0, atol=share)
    close((ours - expected["confint"]) / width, 0, atol=3e-4)


@pytest.mark.parametrize("name", R["profile"])
def test_profile_limits_match_r(name):
    same_limits(limits(model(name)), R["profile"][name])


@pytest.mark.parametrize("name", R["profile_80"])
def test_profile_limits_at_another_level(name):
    same_limits(limits(model(name), 0.8), R["profile_80"][name])


@pytest.mark.parametrize("name", R["profile_polr"])
def test_ordinal_limits_mirror_those_of_polr(name):
    mirrored = -limits(model(name))[:, ::-1]
    same_limits(mirrored, R["profile_polr"][name], 1e-5)


@pytest.mark.parametrize("name", ["cars", "anorexia_weighted"])
def test_least_squares_profiles_give_the_usual_limits(name):
    fit = model(name)
    close(limits(fit, 0.9), fit.intervals(0.9)[["lower", "upper"]])
