"""What must not matter does not, in numbers or in words, whichever function is asked."""

import contextlib
import inspect
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import course_lib as cl
from tests.support import close

pytestmark = pytest.mark.filterwarnings("ignore::course_lib.CourseWarning")
seeds = given(st.integers(0, 10**6))
few = settings(max_examples=4)


def simulated(seed, n=90):
    rng = np.random.default_rng(seed)
    x = rng.integers(1, 7, n) * 1.0
    g = rng.permutation(np.resize(list("aabbc"), n))
    h = rng.permutation(np.resize(list("ppq"), n))
    signal = 0.2 * x + 0.4 * (g == "b") - 0.3 * (h == "q")
    data = pd.DataFrame({"x": x, "z": rng.normal(size=n), "g": g, "h": h})
    data["w"] = rng.uniform(0.5, 2, n)
    data["y"] = 8 + signal + rng.normal(size=n)
    data["e"] = 1 * (signal + rng.logistic(size=n) > 0.7)
    data["k"] = rng.poisson(np.exp(signal) * rng.gamma(2, 1, n))
    data["c"] = np.digitize(signal + rng.logistic(size=n), [0, 1.3])
    return data


KINDS = {
    "ols": lambda right, data: cl.ols(f"y ~ {right}", data),
    "weighted": lambda right, data: cl.ols(f"y ~ {right}", data, weights="w"),
    "logistic": lambda right, data: cl.glm(f"e ~ {right}", data),
    "gamma": lambda right, data: cl.glm(f"y ~ {right}", data, "gamma"),
    "negative binomial": lambda right, data: cl.glm(f"k ~ {right}", data, "negative_binomial"),
    "multinomial": lambda right, data: cl.multinomial(f"c ~ {right}", data),
    "ordinal": lambda right, data: cl.ordinal(f"c ~ {right}", data),
}
NEW = {"x": [2.0, 5.0], "z": [0.0, 1.0], "g": ["a", "c"], "h": ["p", "q"]}

# Each use, and what may rightly change it: coding, order (of the rows), units (of z), weights.
USES = {
    "anova": (lambda fit: cl.anova(fit), "weights"),
    "anova 1": (lambda fit: cl.anova(fit, 1), "weights"),
    "anova 2": (lambda fit: cl.anova(fit, 2), "weights"),
    "anova 3": (lambda fit: cl.anova(fit, 3), "weights"),
    "anova p": (lambda fit: cl.anova(fit, 3)["p"], ""),
    "extra_ss": (lambda fit: cl.extra_ss(fit, "g", given=["x"]).p, ""),
    "orderings": (lambda fit: cl.orderings(fit), "weights"),
    "partial_r2": (lambda fit: cl.partial_r2(fit)["r2"], ""),
    "sums_of_squares": (lambda fit: cl.sums_of_squares(fit), "weights"),
    "intercept_vector": (lambda fit: cl.intercept_vector(fit), "coding"),
    "compare": (
        lambda fit: (
            cl.compare(fit.refit(fit.design.with_terms(fit.design.formula.terms[:2])), fit).p
        ),
        "intercept",
    ),
    "hypothesis": (lambda fit: cl.hypothesis(fit, "z = 0").p, ""),
    "lack_of_fit": (lambda fit: cl.lack_of_fit(cl.ols("y ~ x", fit.design.source, fit.w)).p, ""),
    "adjusted_means": (lambda fit: cl.adjusted_means(fit, "g"), "words"),
    "pairwise": (lambda fit: cl.pairwise(fit, "g", "holm"), "words"),
    "contrast": (lambda fit: cl.contrast(fit, "g", {"a": 1, "c": -1}), "words"),
    "slopes": (lambda fit: cl.slopes(fit, "x", "g"), ""),
    "trend": (lambda fit: cl.trend(fit, "g")["p"], ""),
    "marginal_effects": (lambda fit: cl.marginal_effects(fit).filter(regex="x$", axis=0), ""),
    "odds_ratios": (lambda fit: cl.odds_ratios(fit).filter(regex="x$", axis=0), ""),
    "rate_ratios": (lambda fit: cl.rate_ratios(fit).filter(regex="x$", axis=0), ""),
    "welch": (lambda fit: cl.welch(cl.ols("y ~ g", fit.design.source)), ""),
    "robust_se": (lambda fit: cl.robust_se(fit).loc[["x"]], ""),
    "newey-west": (lambda fit: cl.robust_se(fit, kind="newey-west").loc[["x"]], "order"),
    "bootstrap": (lambda fit: cl.bootstrap(fit, 20).filter(regex="x$", axis=0), "order"),
    "profile": (lambda fit: fit.intervals(method="profile").filter(regex="x$", axis=0), ""),
    "side_by_side": (lambda fit: cl.side_by_side(fit).loc[["n", "aic"]], ""),
    "influence": (lambda fit: cl.influence(fit).sort_index(), "words"),
    "unusual": (lambda fit: cl.unusual(fit, "textbook").sort_index().iloc[:, :3], ""),
    "dfbetas": (lambda fit: cl.dfbetas(fit)["x"].sort_index(), ""),
    "leave_out": (lambda fit: cl.leave_out(fit, [1, 2]).filter(regex="x$", axis=0), ""),
    "vif": (lambda fit: cl.vif(fit)[["x", "z"]], "intercept"),
    "standardize": (lambda fit: cl.standardize(fit).loc[["x"]], "intercept"),
    "principal_components": (lambda fit: cl.principal_components(fit), "coding"),
    "levene": (lambda fit: cl.levene(fit).p, ""),
    "brown_forsythe": (lambda fit: cl.brown_forsythe(fit, "g").p, ""),
    "breusch_pagan": (lambda fit: cl.breusch_pagan(fit), ""),
    "box_cox": (lambda fit: cl.box_cox(fit).lower, ""),
    "variance_weights": (lambda fit: cl.variance_weights(fit).weights.sort_index(), ""),
    "group_weights": (lambda fit: cl.group_weights(fit, "g").table, ""),
    "goodness_of_fit": (
        lambda fit: cl.goodness_of_fit(
            fit.refit(fit.design.with_terms(fit.design.formula.terms[:1]))
        ),
        "intercept",
    ),
    "hosmer_lemeshow": (lambda fit: cl.hosmer_lemeshow(fit), ""),
    "classification": (lambda fit: cl.classification(fit).table, ""),
    "concordance": (lambda fit: cl.concordance(fit).auc, ""),
    "roc": (lambda fit: cl.roc(fit), ""),
    "empirical_logits": (lambda fit: cl.empirical_logits(fit, "x"), ""),
    "case_control": (
        lambda fit: cl.case_control(fit, 0.1).predict(fit.design.source.loc[[0]]),
        "intercept",
    ),
    "hausman": (lambda fit: cl.hausman(fit, 2).statistic, ""),
    "parallel_test": (lambda fit: cl.parallel_test(fit), ""),
    "stepwise": (lambda fit: cl.stepwise(fit, criterion="aic").steps["aic"], "intercept"),
    "best_subsets": (lambda fit: cl.best_subsets(fit)[["size", "cp", "aic"]], "intercept"),
    "press": (lambda fit: cl.press(fit), ""),
    "cross_validate": (lambda fit: cl.cross_validate(fit, 3), "order"),
    "holdout": (lambda fit: cl.holdout(fit), "order"),
    "bagging": (lambda fit: cl.bagging(cl.stepwise(fit), 3).fitted, "order intercept"),
    "ridge": (lambda fit: cl.ridge(fit, penalty=0.1).fitted.sort_index(), "coding"),
    "ridge_trace": (lambda fit: cl.ridge_trace(fit, penalties=[0.1]).iloc[:, :-1], "coding"),
    "pcr": (lambda fit: cl.pcr(fit, components=2).fitted.sort_index(), "coding"),
    "lasso": (lambda fit: cl.lasso(fit, penalty=0.05).fitted.sort_index(), "coding"),
    "huber": (lambda fit: cl.huber(fit).fitted.sort_index(), "intercept"),
    "trimmed": (lambda fit: cl.trimmed(fit, starts=5).weights.sum(), "intercept"),
    "forward_search": (lambda fit: cl.forward_search(fit, clean=range(80))["t"], "intercept"),
    "durbin_watson": (lambda fit: cl.durbin_watson(fit), "order"),
    "acf": (lambda fit: cl.acf(fit, 3), "order"),
    "pacf": (lambda fit: cl.pacf(fit, 3), "order"),
    "ljung_box": (lambda fit: cl.ljung_box(fit, 3), "order"),
    "breusch_godfrey": (lambda fit: cl.breusch_godfrey(fit, 2), "order"),
    "runs_test": (lambda fit: cl.runs_test(fit), "order"),
    "cochrane_orcutt": (lambda fit: cl.cochrane_orcutt(fit).fitted, "order intercept"),
    "impute": (lambda fit: cl.impute(fit, 5, "model")["y"].sort_index(), ""),
    "multiple_imputation": (
        lambda fit: cl.multiple_imputation(fit, 5, 3).loc[["x"]],
        "coding order",
    ),
    "back_transform": (
        lambda fit: cl.back_transform(fit, fit.design.source.loc[[0]], "confidence"),
        "",
    ),
    "predict": (lambda fit: fit.predict(fit.design.source.loc[[0, 1]]), ""),
}
TAKE_NO_FIT = """ols glm multinomial ordinal beta_binomial nonlinear group_models assistant model_matrix
    power sample_size false_alarms show show_work interpret load datasets read_table assignment check
    expect my_data my_letters my_number progress published against_r describe"""

# Each change: the formula, what is done to the data, and what it is a change of.
CHANGES = {
    "reference": ('x + z + C(g, ref="c") + C(h, ref="q")', lambda data: data, {"coding"}),
    "effect coding": ('x + z + C(g, coding="effect") + h', lambda data: data, {"coding"}),
    "cell means": ("0 + x + z + g + h", lambda data: data, {"coding", "intercept"}),
    "rows shuffled": ("x + z + g + h", lambda data: data.sample(frac=1, random_state=0), {"order"}),
    "units": ("x + z + g + h", lambda data: data.assign(z=data.z * 1e6), {"units"}),
    "weights": ("x + z + g + h", lambda data: data.assign(w=data.w * 250), {"weights"}),
}


def outcome(use, fit):
    """The numbers and the sentences, or None if the function does not take this kind of fit."""
    try:
        result = use(fit)
    except cl.CourseError:
        return None
    said = ""
    with contextlib.suppress(cl.CourseError):
        said = cl.interpret(result)
    numbers = getattr(result, "statistic", getattr(result, "loss", result))
    return np.asarray(
        result if isinstance(result, pd.DataFrame | pd.Series) else numbers, float
    ), said


def test_every_function_of_a_fit_is_covered():
    public = {name for name in dir(cl) if inspect.isfunction(getattr(cl, name))}
    assert public - set(USES) == set(TAKE_NO_FIT.split())


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=2)
@seeds
def test_what_should_not_matter_changes_nothing(kind, seed):
    data = simulated(seed)
    first = KINDS[kind]("x + z + g + h", data)
    before = {name: outcome(use, first) for name, (use, _) in USES.items()}
    assert sum(found is not None for found in before.values()) >= 12
    for change, (right, alter, aspects) in CHANGES.items():
        if (change, kind) == ("cell means", "ordinal") or (
            change == "weights" and kind != "weighted"
        ):
            continue
        second = KINDS[kind](right, alter(data))
        for name, (use, exempt) in USES.items():
            if before[name] is None or aspects & set(exempt.split()):
                continue
            numbers, said = outcome(use, second)
            np.testing.assert_allclose(
                numbers, before[name][0], 1e-5, 1e-7, err_msg=f"{name}, {change}"
            )
            if not ("words" in exempt and change == "units"):  # those name the z that is held
                assert said == before[name][1], f"{name}, {change}"


@pytest.mark.parametrize("kind", KINDS)
@few
@seeds
def test_tests_under_an_interaction_ignore_the_coding(kind, seed):
    data = simulated(seed, 200)
    usual = KINDS[kind]("g * h + x", data)
    for right, h in [
        ('C(g, ref="b") * h + x', data.h),
        ("g * h + x", data.h == "p"),
        ("g * h + x", data.h == "q"),
    ]:
        other = KINDS[kind](right, data.assign(h=h))
        for type in (1, 2, 3):
            close(cl.anova(other, type), cl.anova(usual, type), 1e-5, 1e-7)


@pytest.mark.parametrize("kind", KINDS)
@few
@seeds
def test_a_change_of_units_changes_only_the_step(kind, seed):
    data = simulated(seed)
    said = [cl.interpret(KINDS[kind]("z", data.assign(z=data.z * scale))) for scale in (1e-4, 1e5)]
    small, large = (re.sub(r"Where z is \S+ units? higher", "", text) for text in said)
    assert small == large and said[0] != said[1]


@pytest.mark.parametrize("kind", KINDS)
@few
@seeds
def test_intervals_hold_their_estimates_and_sentences_have_no_double_negative(kind, seed):
    fit = KINDS[kind]("x + z + g + h", simulated(seed))
    far = NEW | {"x": [-150.0, 150.0]}
    uses = [use for use, _ in USES.values()]
    uses += [
        lambda fit: fit.predict(far, "confidence"),
        lambda fit: fit.coefficients,
        lambda fit: cl.hypothesis(fit, "z = 0"),
    ]
    checked = 0
    for use in uses:
        with contextlib.suppress(cl.CourseError, TypeError):
            result = use(fit)
            if (
                isinstance(result, pd.DataFrame)
                and "lower" in result
                and "resamples" not in repr(result)
            ):
                estimate = result.iloc[:, 0]
                assert not ((estimate < result["lower"]) | (estimate > result["upper"])).any()
                checked += 1
            assert not re.search(r"do not show.*\bnot\b", cl.interpret(result))
    assert checked >= 2


def with_whole_numbers(seed):
    """z is a whole number, so that adding 1e9 loses none of it. s counts successes in m trials."""
    data = simulated(seed)
    rng = np.random.default_rng(seed)
    data["z"] = (20 * data.z).round()
    data["m"] = 10
    data["s"] = rng.binomial(10, rng.beta(2, 2, len(data)))
    data["curve"] = data.y + 30 * np.exp(-data.x / 2)
    return data


def curve(right, data):
    """A nonlinear model with x in an exponential. Its arithmetic needs h to be a number or a bool."""
    start = {"Intercept": 8, "height": 20, "rate": -0.3, "b_h": 0, "b_z": 0}
    formula = "curve ~ Intercept + height * exp(rate * x) + b_h * h + b_z * z"
    if "z^2" in right:
        start["b_z2"] = 0
        formula += " + b_z2 * z^2"
    return cl.nonlinear(formula, data.replace({"h": {"p": 0, "q": 1}}).infer_objects(), start)


def of_ols(method, **options):
    return lambda right, data: method(cl.ols(f"y ~ {right}", data), **options)


def of_glm(response, family, link=None, **options):
    return lambda right, data: cl.glm(f"{response} ~ {right}", data, family, link, **options)


EVERY_KIND = KINDS | {
    "probit": of_glm("e", "binomial", "probit"),
    "cloglog": of_glm("e", "binomial", "cloglog"),
    "firth": of_glm("e", "binomial", firth=True),
    "quasibinomial": of_glm("s", "quasibinomial", trials="m"),
    "poisson": of_glm("k", "poisson"),
    "poisson identity": of_glm("s", "poisson", "identity"),
    "quasipoisson": of_glm("k", "quasipoisson"),
    "gaussian": of_glm("y", "gaussian", "log"),
    "beta-binomial": lambda right, data: cl.beta_binomial(f"s ~ {right}", data, "m"),
    "ordinal probit": lambda right, data: cl.ordinal(f"c ~ {right}", data, link="probit"),
    "adjacent": lambda right, data: cl.ordinal(f"c ~ {right}", data, "adjacent"),
    "huber": of_ols(cl.huber),
    "trimmed": of_ols(cl.trimmed, starts=5),
    "ridge": of_ols(cl.ridge, penalty=0.1),
    "lasso": of_ols(cl.lasso, penalty=0.05),
    "pcr": of_ols(cl.pcr, components=2),
    "cochrane_orcutt": of_ols(cl.cochrane_orcutt),
    "nonlinear": curve,
}
LINE = "x + z + g + h"
PARABOLA = "x + z + z^2 + g + h"

# Each formula, and other ways to record its data that leave the model the same.
RECORDINGS = {
    LINE: {
        "1e9 + id": lambda data: data.assign(z=1e9 + data.z),
        "tiny units, 0/1": lambda data: data.assign(z=1e-13 * data.z, h=1 * (data.h == "q")),
        "huge units, bool": lambda data: data.assign(z=1e13 * data.z, h=data.h == "q"),
    },
    PARABOLA: {"dollars": lambda data: data.assign(z=70_000 + 1000 * data.z)},
}
# These standardize z², which depends on the origin of z. So does a test of z that leaves z² in.
SCALE_THE_SQUARE = {"ridge", "ridge_trace", "lasso", "pcr", "principal_components", "vif"}
TEST_Z_GIVEN_ITS_SQUARE = {"anova 2", "orderings", "partial_r2"}


def findings(fit):
    """The predictions, the test of each slope that keeps its meaning, and the likelihood."""
    assert getattr(fit, "converged", True)
    new = fit.design.source.head(5)
    found = [fit.fitted, fit.predict(new), getattr(fit, "loglik", 0)]
    if isinstance(fit, cl.LinearFit | cl.GeneralizedFit):
        found.append(fit.predict(new, "confidence"))
    table = fit.coefficients
    if "se" in table:
        has_square = table.index.str.contains(r"z\^?2").any()
        slopes = table[~table.index.str.contains(r"Intercept$" + "|z$" * int(has_square))]
        found.append(slopes["estimate"] / slopes["se"])
    return np.concatenate([np.ravel(part) for part in found])


@pytest.mark.parametrize("kind", EVERY_KIND)
@settings(max_examples=2)
@seeds
def test_no_fit_depends_on_units_origin_or_how_two_groups_are_coded(kind, seed):
    data = with_whole_numbers(seed)
    for right, recordings in RECORDINGS.items():
        if right == PARABOLA and kind in SCALE_THE_SQUARE:
            continue
        expected = findings(EVERY_KIND[kind](right, data))
        for name, record in recordings.items():
            with warnings.catch_warnings():
                warnings.filterwarnings("error", ".*did not converge")
                found = findings(EVERY_KIND[kind](right, record(data)))
            np.testing.assert_allclose(found, expected, 1e-5, 1e-5, err_msg=name)


@pytest.mark.parametrize("kind", ["logistic", "probit", "multinomial", "ordinal", "ols"])
def test_two_outcomes_may_be_coded_in_any_way(kind):
    data = with_whole_numbers(0)
    codings = [data.e, data.e == 1]
    if kind != "ols":
        codings.append(pd.Categorical(np.where(data.e, "yes", "no"), ordered=True))
    first, *others = [EVERY_KIND[kind](LINE, data.assign(e=e, c=e, y=e)) for e in codings]
    for fit in others:
        close(findings(fit), findings(first))


def group_cooks_distance(fit):
    return float(re.search(r"of the group is (\S+)\.", repr(cl.leave_out(fit, [1, 2, 3])))[1])


DIAGNOSTICS_AND_SEARCHES = {
    name: use
    for name, (use, _) in USES.items()
    if re.search(r"\.(diagnostics|selection)\.", getattr(getattr(cl, name, cl), "__module__", ""))
    or name in ("anova 1", "anova 2", "extra_ss", "orderings", "partial_r2", "bootstrap")
} | {"group Cook's distance": group_cooks_distance}


@pytest.mark.parametrize("kind", ["ols", "logistic", "multinomial", "ordinal"])
def test_nor_does_any_diagnostic_or_search(kind):
    data = with_whole_numbers(1)
    for right, recordings in RECORDINGS.items():
        first = EVERY_KIND[kind](right, data)
        exempt = SCALE_THE_SQUARE | TEST_Z_GIVEN_ITS_SQUARE if right == PARABOLA else set()
        uses = {name: use for name, use in DIAGNOSTICS_AND_SEARCHES.items() if name not in exempt}
        before = {name: outcome(use, first) for name, use in uses.items()}
        before = {name: found[0] for name, found in before.items() if found is not None}
        assert len(before) >= 6
        for change, record in recordings.items():
            second = EVERY_KIND[kind](right, record(data))
            for name, expected in before.items():
                found, _ = outcome(uses[name], second)
                np.testing.assert_allclose(found, expected, 1e-5, 1e-5, err_msg=f"{name}, {change}")


LINKS = [("binomial", "e", link) for link in ("logit", "probit", "cloglog", "log", "identity")]
LINKS += [("poisson", "k", link) for link in ("log", "identity", "sqrt")]
LINKS += [
    (family, "y", link)
    for family in ("gamma", "gaussian")
    for link in ("inverse", "log", "identity")
]


@pytest.mark.parametrize(("family", "response", "link"), LINKS)
@few
@seeds
def test_a_prediction_is_a_valid_mean_inside_its_interval_or_is_withheld(
    family, response, link, seed
):
    fit = cl.glm(f"{response} ~ x", simulated(seed), family, link)
    table = fit.predict({"x": np.linspace(-300, 300, 601)}, "confidence")
    assert table.isna().all(axis=1).equals(table.isna().any(axis=1))
    table = table.dropna()
    assert (
        len(table) and ((table["lower"] <= table["fit"]) & (table["fit"] <= table["upper"])).all()
    )
    assert fit.family.low <= table.min(axis=None) and table.max(axis=None) <= fit.family.high
