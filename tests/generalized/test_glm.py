import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st

import course_lib as cl
from tests.support import check_explained, close, printed, r_values, refused

E = [0, 0, 1, 0, 0, 1, 0, 1, 1, 0, 1, 1]


@pytest.fixture
def b():
    return pd.DataFrame({"x": range(1, 13), "e": E})


@pytest.mark.parametrize(
    "case", r_values("generalized")["fits"], ids=lambda c: f"{c['family']}-{c['link']}"
)
def test_against_r(case):
    options = {"family": case["family"], "link": case["link"]}
    if "binomial" in case["family"]:
        data = cl.load("seeds")
        fit = cl.glm("germinated ~ variety + extract", data, trials="seeds", **options)
    else:
        fit = cl.glm("distance ~ speed", data := cl.load("cars"), **options)
    for name in ("coef", "se", "aic", "deviance", "null_deviance", "dispersion"):
        close(getattr(fit, name), case[name], 1e-6)
    close(fit.coefficients["p"], case["p"], 1e-5)
    for name in ("leverage", "standardized", "cooks"):
        close(cl.influence(fit)[name].head(6), case[name], 1e-5)
    results = [
        fit,
        fit.coefficients,
        fit.predict(data, "confidence"),
        cl.influence(fit),
        cl.anova(fit),
    ]
    assert all(
        map(
            check_explained,
            [*results, cl.anova(fit, 3), cl.hypothesis(fit, f"{fit.coef.index[1]} = 0")],
        )
    )


@pytest.mark.parametrize(("no", "yes"), [(0, 1), (False, True), ("no", "yes"), (1, 2)])
def test_any_coding_of_the_event(b, no, yes):
    fit = cl.glm("e ~ x", b.assign(e=[yes if e else no for e in E]))
    assert fit.coef["x"] == printed("0.329907")
    assert f"The event is e = {yes}." in repr(fit)


def test_complete_separation(b):
    with pytest.warns(cl.CourseWarning, match="Complete separation: x can"):
        fit = cl.glm("e ~ z + x", b.assign(e=b.x > 6, z=E))
    assert fit.separated == ["x"] and np.isnan(fit.se["x"]) and "∞" in repr(fit)
    check_explained(fit)


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog"])
def test_quasi_complete_separation_keeps_its_likelihood_ratio(link):
    data = pd.DataFrame({"g": list("aaaaaabbbbbb"), "e": [0, 1, 0, 0, 1, 0, 1, 1, 1, 1, 1, 1]})
    with pytest.warns(cl.CourseWarning, match="Quasi-complete separation: g can"):
        fit = cl.glm("e ~ g", data, link=link)
    assert cl.compare(cl.glm("e ~ 1", data, link=link), fit).p == printed("0.00571459")
    assert fit.se.isna().tolist() == [False, True]


@given(
    st.lists(st.tuples(st.integers(0, 9), st.booleans()), min_size=3, max_size=14),
    st.sampled_from([1, 1e-6, 1e6]),
)
def test_separation_is_found_exactly_when_the_outcomes_do_not_overlap(rows, unit):
    data = pd.DataFrame(rows, columns=["x", "e"]).assign(x=lambda t: t.x * unit)
    if data.nunique().min() < 2:
        return
    yes, no = data.x[data.e], data.x[~data.e]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cl.CourseWarning)
        fit = cl.glm("e ~ x", data)
    apart = yes.min() >= no.max() or no.min() >= yes.max()
    assert (fit.separated is not None, fit.converged) == (apart, not apart)


def test_extreme_probabilities_alone_are_not_separation(b):
    fit = cl.glm("e ~ x", pd.concat([b, pd.DataFrame({"x": [900], "e": [1]})]))
    assert fit.converged and fit.coef["x"] == printed("0.329907")


def test_a_level_of_zero_counts():
    with pytest.warns(cl.CourseWarning, match="separation: g"):
        cl.glm("y ~ g", {"g": list("aabb"), "y": [0, 0, 3, 5]}, "poisson")


def test_grouped_data():
    data = pd.DataFrame({"x": range(1, 6), "s": [2, 5, 9, 21, 17], "n": [20, 18, 22, 30, 19]})
    fit = cl.glm("s ~ x", data, trials="n")
    assert (fit.deviance, fit.aic) == (printed("0.537037"), printed("19.9406"))
    p = fit.fitted
    pearson = np.sum((data.s - data.n * p) ** 2 / (data.n * p * (1 - p)))
    close(cl.glm("s ~ x", data, "quasibinomial", trials="n").dispersion, pearson / 3, 1e-6)
    close(
        [cl.goodness_of_fit(fit, kind).statistic for kind in ("pearson", "deviance")],
        [pearson, fit.deviance],
    )


def test_gamma_uses_t(d):
    assert cl.glm("y ~ x", d, "gamma", "log").coefficients.loc["x", "p"] == printed("7.6e-05")


def test_failure_to_converge_is_stated(b, monkeypatch):
    with pytest.warns(cl.CourseWarning, match="did not converge"):
        edge = cl.glm("y ~ x", {"x": range(6), "y": [0, 0, 0, 1, 6, 14]}, "poisson", "identity")
    assert edge.fitted.min() > 0 and edge.history["deviance"].round(8).is_monotonic_decreasing
    monkeypatch.setattr("course_lib.generalized.glm.MAX_ITERATIONS", 1)
    with pytest.warns(cl.CourseWarning, match="did not converge"):
        assert "did not converge" in repr(cl.glm("e ~ x", b))


@pytest.mark.parametrize("family", ["binomial", "poisson", "gaussian"])
def test_counts_are_repeated_rows(b, family):
    b["n"] = b.x % 3
    short, long = (
        cl.glm("e ~ x", b, family, counts="n"),
        cl.glm("e ~ x", b.loc[b.index.repeat(b.n)], family),
    )
    for name in ("coef", "se", "n", "df_resid", "deviance", "pearson", "bic"):
        close(getattr(short, name), getattr(long, name), 1e-6)
    close(cl.influence(short), cl.influence(long).groupby(level=0).first(), 1e-6)


def test_offsets_in_predictions():
    ships = cl.load("ships").query("months > 0")
    fit = cl.glm("incidents ~ type", ships, "poisson", offset="log(months)")
    theirs = smf.glm(
        "incidents ~ type", ships, family=sm.families.Poisson(), offset=np.log(ships.months)
    ).fit(tol=1e-13)
    expected = theirs.get_prediction(ships, offset=np.log(ships.months)).summary_frame()
    close(
        fit.predict(ships, "confidence"), expected[["mean", "mean_ci_lower", "mean_ci_upper"]], 1e-6
    )
    with refused("offset"):
        cl.glm("incidents ~ type", ships, "poisson", offset=np.log(ships.months)).predict(ships)
    with refused("offset is infinite in row 6"):
        cl.glm("incidents ~ type", cl.load("ships"), "poisson", offset="log(months)")


def test_refusals(d, b):
    for call, words in [
        (lambda: cl.glm("y ~ x", d), ["12 different values", "family="]),
        (lambda: cl.glm("y ~ x", d, "poisson"), ["whole numbers", "row 0"]),
        (lambda: cl.glm("z ~ x", d, trials="x"), ["more than the number of trials"]),
        (lambda: cl.glm("e ~ x", b, "gamma"), ["above 0"]),
        (lambda: cl.glm("e ~ x", b, link="logti"), ["'logit'"]),
        (
            lambda: cl.compare(cl.glm("e ~ 1", b), cl.glm("e ~ x", b, link="probit")),
            ["not nested", "AIC"],
        ),
        (lambda: cl.compare(cl.ols("e ~ 1", b), cl.glm("e ~ x", b)), ["different kinds"]),
        (lambda: cl.goodness_of_fit(cl.glm("e ~ x", b)), ["hosmer_lemeshow"]),
        (lambda: cl.best_subsets(cl.glm("e ~ x", b)), ["cl.ols"]),
    ]:
        with refused(*words):
            call()


def test_a_beta_binomial_with_no_extra_spread_is_the_binomial():
    data = {"x": range(1, 6), "s": [2, 5, 9, 21, 17], "n": [20, 18, 22, 30, 19]}
    fit = cl.beta_binomial("s ~ x", data, "n")
    assert fit.rho == 0
    close(fit.coef, cl.glm("s ~ x", data, trials="n").coef)


@pytest.mark.parametrize("options", [{}, {"firth": True}, {"family": "negative_binomial"}])
def test_a_stated_time_lets_the_rows_come_in_any_order(options):
    rng = np.random.default_rng(0)
    panel = pd.DataFrame({"who": np.repeat(list("abc"), 10), "round": np.tile(range(10), 3)})
    panel = panel.assign(y=rng.negative_binomial(2, 0.3, 30)).drop(14)  # simulated, with a gap
    earlier = panel.assign(round=panel["round"] + 1).rename(columns={"y": "last"})
    options = {"family": "poisson"} | options
    by_hand = cl.glm("y ~ last", panel.merge(earlier), **options)
    shuffled = panel.sample(frac=1, random_state=0)
    fit = cl.glm("y ~ lag(y)", shuffled, time=["who", "round"], **options)
    assert fit.n == 25
    close(fit.coef, by_hand.coef, 1e-6)
