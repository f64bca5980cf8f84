import numpy as np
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
    check_explained(table, arithmetic=False)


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


@pytest.mark.parametrize("k", [[1, 3, 4, 6, 7, 9], [3, 5, 7]])
def test_trials_are_drawn_as_single_cases(k):
    x = np.arange(1, len(k) + 1)
    grouped = cl.glm("k ~ x", {"x": x, "k": k, "n": 10}, trials="n")
    e = (np.arange(10) < np.array(k)[:, None]).ravel()
    single = cl.glm("e ~ x", {"x": np.repeat(x, 10), "e": e})
    table = cl.bootstrap(grouped)
    close(table["se"], cl.bootstrap(single)["se"], 0.08)
    assert "Single trials" in repr(table)


def test_overdispersed_trials_are_resampled_in_groups():
    data = {"k": [1, 9, 2, 8, 0, 10, 3, 7], "n": 10}
    fit = cl.glm("k ~ 1", data, "quasibinomial", trials="n")
    table = cl.bootstrap(fit, runs=200)
    assert table["se"].iloc[0] > 2 * cl.glm("k ~ 1", data, trials="n").se.iloc[0]
    assert "drawn whole" in repr(table)
