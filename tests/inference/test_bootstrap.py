import pytest

import course_lib as cl
from tests.reference_models import R, model
from tests.support import check_explained, close


@pytest.mark.parametrize("name", R["bootstrap"])
def test_the_bootstrap_matches_boot_within_monte_carlo_error(name):
    """With 2,000 runs, an se varies by about 2%, and a limit by about 0.08 se."""
    expected = R["bootstrap"][name]
    fit = model(name)
    table = cl.bootstrap(fit)
    assert list(table.index) == list(fit.coef.index)
    close(table["estimate"], fit.coef)
    close(table["se"], expected["se"], 0.08)
    for side in ("lower", "upper"):
        gap = (table[side] - expected[side]) / expected["se"]
        close(gap, 0, atol=0.35)
    check_explained(table)


def test_the_seed_decides_the_resamples():
    fit = model("cars")
    first = cl.bootstrap(fit, runs=200, seed=1)
    again = cl.bootstrap(fit, runs=200, seed=1)
    other = cl.bootstrap(fit, runs=200, seed=2)
    assert first.equals(again)
    assert not first.equals(other)


def test_a_lower_level_gives_limits_inside_the_usual_ones():
    fit = model("cars")
    usual = cl.bootstrap(fit, runs=200)
    narrow = cl.bootstrap(fit, runs=200, level=0.8)
    close(narrow["se"], usual["se"])
    assert (narrow["lower"] > usual["lower"]).all()
    assert (narrow["upper"] < usual["upper"]).all()
