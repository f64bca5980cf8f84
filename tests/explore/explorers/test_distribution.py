"""Climbing the likelihood of one distribution."""

import numpy as np
import pytest
from scipy import optimize, stats

import course_lib as cl
from course_lib.explore.explorers import distribution
from course_lib.explore.parts.distribution_families import FAMILIES, families_for
from course_lib.explore.shared.observations import read_observations
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import refused

CARS = cl.load("cars")
SEEDS = cl.load("seeds")
Y = CARS.distance.to_numpy()
SCIPY = {
    "normal": lambda mean, sd: stats.norm.logpdf(Y, mean, sd),
    "gamma": lambda mean, sd: stats.gamma.logpdf(Y, (mean / sd) ** 2, scale=sd**2 / mean),
    "poisson": lambda mean, sd: stats.poisson.logpmf(Y, mean),
}


@pytest.mark.parametrize(
    "arguments",
    [
        ("distance", CARS),
        ("damaged", cl.load("shuttle")),
        ("germinated", SEEDS, None, "seeds"),
        ([7], None, None, 10),
        ([4],),
        ([-1e-7, 3e-7, 4e-7],),
        ([0.001, 1, 5000],),
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_every_control_acts_and_the_axes_hold(arguments):
    explorer = cl.explore.distribution(*arguments)
    sweep(explorer)
    assert moving_axes(explorer) == []


@pytest.mark.parametrize("family", SCIPY)
def test_a_drag_gives_scipys_costs(family):
    explorer = cl.explore.distribution("distance", CARS, family)
    explorer.touch(0, 1, x=40, y=0)
    if family != "poisson":
        explorer.touch(0, 2, x=65, y=0)
    expected = SCIPY[family](40, 25)
    np.testing.assert_allclose(scene(explorer)["panels"][1]["targets"][0]["y"], -expected)
    assert f"Log-likelihood = {expected.sum():.2f}." in explorer.readout.value


@pytest.mark.parametrize("name", SCIPY)
def test_the_peak_and_the_interval(name):
    def profile(mean):
        found = optimize.minimize_scalar(lambda sd: -SCIPY[name](mean, sd).sum(), bounds=(5, 90))
        return -found.fun

    family = FAMILIES[name](read_observations(Y, None, None))
    assert family.max_loglik == pytest.approx(profile(Y.mean()))
    assert family.interval[0] < Y.mean() < family.interval[1]
    for end in family.interval:
        assert 2 * (family.max_loglik - profile(end)) == pytest.approx(stats.chi2.ppf(0.95, 1))


def test_the_binomial_with_unequal_trials():
    family = FAMILIES["binomial"](read_observations("germinated", SEEDS, "seeds"))
    expected = stats.binom.logpmf(SEEDS.germinated, SEEDS.seeds, 0.4)
    np.testing.assert_allclose(family.costs(0.4, 0), -expected)
    assert np.exp(family.log_density(np.arange(82.0), 0.4, 0)).sum() == pytest.approx(1)
    logits = cl.glm("germinated ~ 1", SEEDS, trials="seeds").intervals(method="profile")
    ends = logits[["lower", "upper"]].to_numpy()[0]
    np.testing.assert_allclose(family.interval, 1 / (1 + np.exp(-ends)), rtol=1e-5)


def test_the_whole_picture_and_the_line_on_the_curve_can_be_dragged():
    explorer = cl.explore.distribution([7], trials=10)
    explorer.touch(2, 0, x=0.5, y=0)
    explorer.touch(0, 0, x=2 / 11, y=0)  # two of the eleven counts
    assert explorer.settings["centre"] == 0.7


def test_the_trail_keeps_the_best_and_reset_clears_it(monkeypatch):
    monkeypatch.setattr(distribution, "MAX_TRAIL", 3)
    explorer = cl.explore.distribution([7], trials=10)
    for p in [0.7, 0.1, 0.2, 0.3, 0.4]:
        explorer.change(centre=p)
    assert f"Best so far: {stats.binom.logpmf(7, 10, 0.7):.2f}" in explorer.readout.value
    assert len(explorer.settings["trail"]) == 3
    assert "maximum" not in explorer.readout.value
    explorer.change(reveal=True)
    assert "at probability 0.7." in explorer.readout.value
    explorer.reset()
    assert len(explorer.settings["trail"]) == 1


@pytest.mark.parametrize(
    "values, offered",
    [
        (["no", "yes", None], ["binomial"]),
        ([True, False, True], ["binomial"]),
        ([0, 1, 5], ["poisson", "normal"]),
        ([1.5, 2, 2.5, 19], ["gamma", "normal"]),
        ([63, 70, 71, 76], ["normal", "gamma", "poisson"]),
        ([-1, 0, 2], ["normal"]),
    ],
)
def test_the_families_offered(values, offered):
    assert families_for(read_observations(values, None, None), None) == offered


@pytest.mark.parametrize(
    "arguments, words",
    [
        (("distance",), "Give the table"),
        ((CARS,), "Give a list of values"),
        (("feed", cl.load("chicks")), "holds categories"),
        (([],), "some values"),
        (([1, 2, np.inf],), "infinite"),
        (([2.5, 2.5, 2.5],), "not all the same"),
        (([1, 1, 1],), "no peak"),
        (([0, 1, 5], None, "gamma"), "above 0"),
        (([0, 1, 5], None, "binomial"), "trials"),
        (([0, 1, 5], None, "poisson", 9), "Only the binomial"),
        (([0, 1, 5], None, None, 4), "5 out of 4"),
    ],
)
def test_refusals(arguments, words):
    with refused(words):
        cl.explore.distribution(*arguments)


def test_the_sd_is_offered_only_to_a_family_that_has_one():
    explorer = cl.explore.distribution([0, 1, 5])
    assert explorer.controls["sd"].layout.display == "none"
    explorer.change(family="normal")
    assert explorer.controls["sd"].layout.display is None
