"""Firth's penalized likelihood: `cl.glm(..., firth=True)`."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special

import course_lib as cl
from tests.support import check_explained, close, r_values, refused

R = r_values("firth")
SHUTTLE = cl.load("shuttle").assign(cold=lambda d: d["temperature"] < 65)
ZEROS = pd.DataFrame(  # constructed: level c has no events
    {
        "g": list("aaabbbccc"),
        "x": [1, 2, 4, 1, 3, 4, 2, 3, 5],
        "y": [1, 3, 6, 2, 5, 9, 0, 0, 0],
        "n": [1, 2, 1, 3, 1, 1, 2, 1, 4],
        "nine": 9,
    }
)
SHIPS = cl.load("ships").query("months > 0")
CASES = {
    "shuttle": ("damaged ~ temperature", SHUTTLE, {}),
    "complete": ("cold ~ temperature", SHUTTLE, {}),
    "quasi_complete": ("damaged ~ cold", SHUTTLE, {}),
    "trials": ("germinated ~ variety + extract", cl.load("seeds"), {"trials": "seeds"}),
    "offset": ("incidents ~ type + period", SHIPS, {"family": "poisson", "offset": "log(months)"}),
    "counts": ("y ~ g + x", ZEROS, {"family": "poisson", "counts": "n"}),
    "everything": ("y ~ g", ZEROS, {"trials": "nine", "counts": "n", "offset": "x / 2"}),
}


def firth(case):
    formula, data, options = CASES[case]
    return cl.glm(formula, data, firth=True, **options)


@pytest.mark.parametrize("case", CASES)
def test_against_r(case):
    fit = firth(case)
    expected = R[case]
    for name in ("coef", "se", "deviance", "loglik"):
        close(getattr(fit, name), expected[name], 1e-6)
    profile = fit.intervals(method="profile")
    close(profile["lower"], expected["lower"], 1e-6)
    close(profile["upper"], expected["upper"], 1e-6)
    close(profile["statistic"] ** 2, expected["chi2"], 1e-6)
    terms = cl.anova(fit, type=2)
    close(terms["deviance"].iloc[:-1], expected["terms"], 1e-6)
    close(cl.anova(fit)["deviance"].iloc[0], expected["overall"], 1e-6)
    close(cl.anova(fit, type=1)["deviance"].iloc[:-1].sum(), expected["overall"], 1e-6)
    close(fit.null_deviance, expected["null_deviance"], 1e-6)
    assert fit.history["deviance"].iloc[-1] == fit.deviance
    check_explained(fit)
    check_explained(profile)
    check_explained(terms)
    assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)


def test_a_saturated_model_adds_a_half_to_each_count():
    close(np.exp(firth("quasi_complete").coef.iloc[1]), (4.5 / 0.5) / (3.5 / 16.5), 1e-6)
    fit = cl.glm("y ~ g", ZEROS, "poisson", firth=True)
    close(fit.fitted.iloc[[0, 3, 6]], np.array([10.5, 16.5, 0.5]) / 3, 1e-6)


def test_counts_and_trials_are_the_same_as_single_cases():
    single = cl.glm("damaged ~ cold", SHUTTLE, firth=True).intervals(method="profile")
    counted = {"cold": [False, False, True], "y": [0, 1, 1], "n": [16, 3, 4]}
    grouped = {"cold": [False, True], "y": [3, 4], "n": [19, 4]}
    for data, option in [(counted, "counts"), (grouped, "trials")]:
        fit = cl.glm("y ~ cold", data, firth=True, **{option: "n"})
        close(fit.intervals(method="profile"), single, 1e-6)


@pytest.mark.parametrize(("scale", "origin"), [(1e6, 0), (1e-6, 0), (1, 1e6)])
@pytest.mark.parametrize("case", ["shuttle", "complete"])
def test_units_and_origin_change_no_test_or_prediction(case, scale, origin):
    fit = firth(case)
    moved = SHUTTLE.assign(temperature=SHUTTLE["temperature"] * scale + origin)
    other = cl.glm(fit.formula, moved, firth=True)
    close(other.fitted, fit.fitted, 1e-5)
    close(cl.anova(other), cl.anova(fit), 1e-6)
    limit = other.intervals(method="profile").loc["temperature", "lower"]
    close(limit * scale, R[case]["lower"][1], 1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_profile_limits_agree_with_a_grid_search_on_simulated_separated_data(seed):
    """With a steep slope, the penalized likelihood has several local maxima in the intercept."""
    x = np.random.default_rng(seed).normal(size=20)
    fit = cl.glm("y ~ x", {"x": x, "y": x > 0}, firth=True)

    def largest(slope):
        eta = slope * (x - np.linspace(-1, 1, 8001)[:, None])
        w = special.expit(eta) * special.expit(-eta)
        determinant = w.sum(axis=1) * (w @ x**2) - (w @ x) ** 2
        loglik = special.log_expit(np.sign(x) * eta).sum(axis=1)
        return np.max(loglik + np.log(np.maximum(determinant, 1e-300)) / 2)

    for limit in fit.intervals(method="profile").loc["x", ["lower", "upper"]]:
        close(2 * (largest(fit.coef["x"]) - largest(limit)), 3.841459, 1e-4)


def test_refits_keep_the_penalty():
    fit = firth("complete")
    without = cl.glm(fit.formula, SHUTTLE.iloc[1:], firth=True)
    close(cl.leave_out(fit, SHUTTLE.index[0])["without"], without.coef)
    error = cl.cross_validate(fit, folds=23).errors.iloc[0]
    close(error, SHUTTLE["cold"].iloc[0] - without.predict(SHUTTLE).iloc[0])
    assert "depends mostly on Firth's penalty" in repr(cl.bootstrap(fit, runs=20))
    levels = cl.glm("damaged ~ 0 + C(cold)", SHUTTLE, firth=True)
    close(cl.odds_ratios(levels)["estimate"], 42.428571, 1e-6)


def test_compare_and_stepwise_use_the_penalty_of_the_larger_model():
    full = firth("counts")
    reduced = cl.glm("y ~ x", ZEROS, "poisson", counts="n", firth=True)
    test = cl.compare(reduced, full)
    close(test.statistic, R["counts"]["terms"][0], 1e-6)
    check_explained(test)
    close(cl.stepwise(full).steps["statistic"].iloc[-1], R["counts"]["terms"][1], 1e-6)
    for result in (test, cl.anova(full)):
        assert "keeps the penalty of y ~ g + x" in cl.interpret(result)
    with refused("firth=True in both"):
        cl.compare(cl.glm("y ~ x", ZEROS, "poisson", counts="n"), full)
    with refused("or neither"):
        cl.compare(reduced, cl.glm("y ~ x", ZEROS, "negative_binomial", counts="n"))


def test_what_would_be_wrong_for_a_firth_fit_is_refused():
    with refused("separated", 'method="profile"'):
        cl.robust_se(firth("quasi_complete"))
    with refused("Leave firth out"):
        cl.explore.likelihood(firth("shuttle"))


def test_there_is_no_aic():
    fit = firth("counts")
    assert all(map(math.isnan, [fit.aic, fit.aicc, fit.bic]))
    with refused("no AIC", 'criterion="p"'):
        cl.stepwise(fit, criterion="aic")
    close(cl.stepwise(fit, criterion="p").fit.coef, fit.coef)


def test_the_penalty_is_named_and_separation_gets_a_caution():
    assert "Firth's penalized likelihood" in cl.interpret(firth("shuttle"))
    assert "separated" not in repr(firth("shuttle"))
    fit = firth("counts")
    for result in (fit, fit.coefficients, fit.predict(interval="confidence")):
        assert "The data are separated by g" in cl.interpret(result)
    assert "without firth=True" in repr(firth("offset"))


@pytest.mark.parametrize(
    ("family", "link"),
    [("binomial", "probit"), ("poisson", "sqrt"), ("quasipoisson", "log")]
    + [("negative_binomial", "log"), ("gaussian", "identity")],
)
def test_other_families_and_links_are_refused(family, link):
    with refused("logit link", "log link", f"is {family} with the {link} link"):
        cl.glm("cold ~ temperature", SHUTTLE, family, link, firth=True)


def test_firth_is_true_or_false():
    with refused("firth"):
        cl.glm("damaged ~ cold", SHUTTLE, firth="no")


def test_the_separation_warning_offers_firth_only_where_it_works():
    for link, advice in [("logit", r"\.\.\., firth=True"), ("probit", 'link="logit", firth=True')]:
        with pytest.warns(cl.CourseWarning, match=advice):
            cl.glm("damaged ~ cold", SHUTTLE, link=link)
    assert firth("quasi_complete").converged
    with pytest.warns(cl.CourseWarning, match="firth=True"):
        cl.glm("y ~ g", ZEROS, "poisson")
    with pytest.warns(cl.CourseWarning, match="For finite estimates, merge levels"):
        cl.glm("y ~ g", ZEROS, "quasipoisson")


def test_a_profile_finds_the_higher_of_two_local_maxima():
    expected = r_values("firth_local_maxima")
    data = pd.DataFrame(expected["data"])
    data["education"] = pd.Categorical(data["education"], ["P", "S", "PS"])
    fit = cl.glm("vote ~ age + sex + education + income", data, firth=True)
    close(fit.profile_statistic(1, expected["age"]), expected["statistic"], 1e-4)
