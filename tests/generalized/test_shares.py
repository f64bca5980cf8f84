"""A response that is a share, with and without its number of trials."""

import pytest

import course_lib as cl
from tests.support import check_explained, close, r_values, refused

R = r_values("shares")


@pytest.fixture
def seeds():
    data = cl.load("seeds")
    return data.assign(share=data["germinated"] / data["seeds"])


@pytest.mark.parametrize(
    ("case", "family", "trials"),
    [
        ("binomial", "binomial", "seeds"),
        ("weighted", "quasibinomial", "seeds"),
        ("unweighted", "quasibinomial", None),
    ],
)
@pytest.mark.parametrize("response", ["share", "I(germinated / seeds)"])
def test_against_r(seeds, response, case, family, trials):
    fit = cl.glm(f"{response} ~ extract", seeds, family, trials=trials)
    close(fit.coef, R[case]["coef"], 1e-6)
    close(fit.se, R[case]["se"], 1e-6)
    close(fit.coefficients["p"], R[case]["p"], 1e-5)
    assert ("taken as a share of the trials" in repr(fit)) == bool(trials)
    check_explained(fit)


@pytest.mark.parametrize("family", ["binomial", "quasibinomial"])
def test_shares_and_successes_agree_in_every_refit(seeds, family):
    seeds.loc[0, ["germinated", "share"]] = [
        seeds.loc[0, "seeds"],
        1,
    ]  # alone, it looks like a count
    fits = [
        cl.glm(f"{y} ~ extract", seeds, family, trials="seeds") for y in ("share", "germinated")
    ]
    close(*(cl.cross_validate(fit, folds=21).loss for fit in fits))
    close(*(cl.bootstrap(fit, runs=20) for fit in fits))
    close(*(fit.intervals(method="profile") for fit in fits), 1e-6)


def test_the_advice_for_a_share_without_trials_works(seeds):
    with refused("is a share", "trials=", 'family="quasibinomial"'):
        cl.glm("share ~ extract", seeds)
    close(cl.glm("share ~ extract", seeds, trials="seeds").coef, R["binomial"]["coef"], 1e-6)
    close(cl.glm("share ~ extract", seeds, "quasibinomial").coef, R["unweighted"]["coef"], 1e-6)


def test_the_advice_for_rounded_shares_works(seeds):
    rounded = seeds.round(3)
    with refused("share × trials must be whole", 'family="quasibinomial"'):
        cl.glm("share ~ extract", rounded, trials="seeds")
    fit = cl.glm("share ~ extract", rounded, "quasibinomial", trials="seeds")
    close(fit.coef, R["weighted"]["coef"], atol=0.002)


def test_a_share_with_two_values_is_not_a_binary_response():
    data = {"y": [0.2, 0.2, 0.6, 0.6, 0.2, 0.6], "g": list("aaabbb")}
    close(cl.glm("y ~ g", data, "quasibinomial").fitted.iloc[[0, 3]], [1 / 3, 1.4 / 3])


def test_successes_of_0_and_1_are_still_counts():
    close(cl.glm("y ~ 1", {"y": [0, 1, 1, 0], "n": [5] * 4}, trials="n").fitted, 0.1)


def test_a_percentage_is_refused(seeds):
    with refused("more than the number of trials", "percentage"):
        cl.glm("I(100 * share) ~ extract", seeds, "quasibinomial", trials="seeds")


def test_counting_outcomes_needs_the_trials(seeds):
    alone = cl.glm("share ~ extract", seeds, "quasibinomial")
    with refused("trials="):
        cl.classification(alone)
    assert cl.plots.probabilities(cl.glm("share ~ seeds", seeds, "quasibinomial")).axes
    fit = cl.glm("share ~ extract", seeds, "quasibinomial", trials="seeds")
    close(cl.classification(fit, new=seeds).table, cl.classification(fit).table)
