"""Which rows a table of marginal effects has, and what must not change them."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from course_lib.design import design as design_module
from tests.support import check_explained, close, printed, r_values, refused

pytestmark = pytest.mark.filterwarnings("ignore::course_lib.CourseWarning")

# Three constructed tables.
BINARY = pd.DataFrame({"x": np.repeat([0, 1], 20), "y": np.repeat([1, 0, 1, 0], [2, 18, 18, 2])})
FEEDS = pd.DataFrame(
    {
        "group": np.repeat(["control", "treated"], [3, 9]),
        "feed": np.repeat(["none", "a", "b", "c"], 3),
        "y": [9, 10, 11, 5, 6, 7, 13, 14, 15, 15, 16, 17],
    }
)
ZEROS = pd.DataFrame(
    {
        "g": np.repeat(list("abc"), 4),
        "x": [1, 2, 3, 4] * 3,
        "y": [2, 3, 5, 6, 4, 7, 6, 9, 0, 0, 0, 0],
    }
)


def simulated(seed=0, n=150):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"x": rng.normal(size=n), "z": rng.uniform(1, 5, n)})
    data["g"] = rng.permutation(np.resize(list("abc"), n))
    data["t"] = rng.integers(0, 2, n)
    signal = 0.5 * data.x + 0.6 * data.t + 0.5 * (data.g == "b")
    data["y"] = signal + rng.normal(size=n)
    data["e"] = 1 * (signal + rng.logistic(size=n) > 0.5)
    data["k"] = rng.poisson(np.exp(signal / 2) * rng.gamma(2, 1, n))
    data["c"] = np.digitize(signal + rng.logistic(size=n), [0, 1.3])
    return data


KINDS = {
    "ols": lambda right, data: cl.ols(f"y ~ {right}", data),
    "logistic": lambda right, data: cl.glm(f"e ~ {right}", data),
    "negative binomial": lambda right, data: cl.glm(f"k ~ {right}", data, "negative_binomial"),
    "multinomial": lambda right, data: cl.multinomial(f"c ~ {right}", data),
    "ordinal": lambda right, data: cl.ordinal(f"c ~ {right}", data),
    "adjacent": lambda right, data: cl.ordinal(f"c ~ {right}", data, "adjacent"),
}


def effects(kind, right, data):
    return cl.marginal_effects(KINDS[kind](right, data))


def rows_of(table, name):
    return table[[label.rpartition(": ")[2] == name for label in table.index]]


def test_a_column_of_0_and_1_gets_a_difference():
    table = cl.marginal_effects(cl.glm("y ~ x", BINARY))
    close(table.loc["x", ["estimate", "se"]], [0.8, np.sqrt(2 * 0.1 * 0.9 / 20)], 1e-6)
    assert "For x = 1 rather than 0" in cl.interpret(table) and "x from 0 to 1" in repr(table)


@pytest.mark.parametrize("kind", KINDS)
def test_the_coding_of_two_groups_changes_nothing(kind):
    data = simulated()
    usual = effects(kind, "t * x + g", data)
    for values in ([False, True], ["no", "yes"], [1, 2], [-3.5, 2000]):
        recoded = data.assign(t=np.array(values)[data.t])
        close(effects(kind, "t * x + g", recoded), usual, 1e-5, 1e-8)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("right", "unit", "origin"),
    [
        ("x * t + z", 1e-6, 0),
        ("x * t + z", 1, 1e7),
        ("x + x^2 + z", 1e4, 5e6),
        ("spline(x, 3) + z", 10, 1e6),
    ],
)
def test_units_and_origin_change_only_the_unit_of_a_slope(kind, right, unit, origin):
    data = simulated(1)
    usual = effects(kind, right, data)
    moved = effects(kind, right, data.assign(x=origin + unit * data.x))
    per_old_unit = np.where(usual.index.str.endswith("x"), unit, 1)
    close(moved["estimate"] * per_old_unit, usual["estimate"], 1e-5, 1e-7)
    close(moved["se"] * per_old_unit, usual["se"], 1e-5)


@pytest.mark.parametrize("kind", ["ols", "logistic", "multinomial", "ordinal"])
@pytest.mark.parametrize(
    "right",
    [
        'C(g, coding="effect") * x + t',
        "g:x + t:g + log(z)",
        'poly(x, 2) * C(g, ref="b") + I(t * z)',
        'I((g == "b") * z) + I((x > 0) * x) + x + t',
    ],
)
def test_effects_are_averages_of_the_fits_own_predictions(kind, right):
    data = simulated(2)
    fit = KINDS[kind](right, data)
    table = cl.marginal_effects(fit)

    def average(**changes):
        return np.asarray(fit.predict(data.assign(**changes))).mean(axis=0)

    reference = {"effect": "c", "ref=": "b"}
    reference = next((level for word, level in reference.items() if word in right), "a")
    for level in set("abc") - {reference}:
        expected = average(g=level) - average(g=reference)
        close(rows_of(table, f"g[{level}]")["estimate"], expected, 1e-8, 1e-12)
    close(rows_of(table, "t")["estimate"], average(t=1) - average(t=0))
    slope = (average(x=data.x + 1e-6) - average(x=data.x - 1e-6)) / 2e-6
    close(rows_of(table, "x")["estimate"], slope, 1e-6, 1e-9)


def test_a_nested_factor_stays_in_its_own_group():
    table = cl.marginal_effects(cl.ols('y ~ group + I(feed == "b") + I(feed == "c")', FEEDS))
    assert list(table.index) == ["group[treated]", "feed[b]", "feed[c]", "feed[none]"]
    close(table["estimate"], [12 - 10, 14 - 6, 16 - 6, 10 - 6])
    close(table["se"], np.sqrt([1 / 9 + 1 / 3, 2 / 3, 2 / 3, 2 / 3]))
    assert "feed is nested in group" in cl.interpret(table)


def test_a_group_is_the_average_of_its_own_cases():
    data = FEEDS.assign(n=[1, 1, 1, 5, 5, 5, 1, 1, 1, 2, 2, 2])
    formula = 'y ~ group + I(feed == "b") + I(feed == "c")'
    table = cl.marginal_effects(cl.glm(formula, data, "poisson", counts="n"))
    close(table.loc["group[treated]", "estimate"], (5 * 6 + 14 + 2 * 16) / 8 - 10, 1e-7)


def test_a_slope_in_each_group_does_not_cross_the_nested_factor():
    data = FEEDS.assign(x=[1, 2, 4, 2, 3, 7, 1, 5, 6, 3, 4, 8])
    fit = cl.ols("y ~ feed + group:x", data)
    control = fit.predict(data.assign(feed="none", group="control")).mean()
    treated = fit.predict(data.assign(feed="a", group="treated")).mean()
    close(cl.marginal_effects(fit).loc["feed[none]", "estimate"], control - treated)


@pytest.mark.parametrize("kind", ["logistic", "ordinal"])
def test_indicators_give_the_effects_of_their_factor(kind):
    data = simulated()
    data = data.assign(is_b=1 * (data.g == "b"), not_c=data.g != "c")
    usual = effects(kind, "g + x", data)
    close(effects(kind, 'I(g == "b") + I(g == "c") + x', data), usual, 1e-6)
    table = effects(kind, "is_b + not_c + x", data)
    close(rows_of(table, "is_b"), rows_of(usual, "g[b]"), 1e-6)
    close(-rows_of(table, "not_c")["estimate"], rows_of(usual, "g[c]")["estimate"], 1e-6)
    assert "is_b at not_c = True" in cl.interpret(table)


def test_two_rare_conditions_may_be_apart_by_chance():
    data = simulated().assign(p=np.arange(150) < 8, q=np.arange(150) >= 142)
    fit = cl.glm("e ~ p + q + x", data)
    table = cl.marginal_effects(fit)
    expected = fit.predict(data.assign(p=True)) - fit.predict(data.assign(p=False))
    close(table.loc["p", "estimate"], expected.mean())
    assert "No case has both p = True and q = True" in cl.interpret(table)
    joined = data.assign(condition=np.select([data.p, data.q], ["p", "q"], "neither"))
    assert "No case" not in repr(cl.marginal_effects(cl.glm("e ~ condition + x", joined)))


def test_a_control_group_cannot_have_a_dose():
    data = FEEDS.assign(dose=np.repeat([0, 1, 2, 4], 3))
    fit = cl.ols("y ~ group + dose", data)
    table = cl.marginal_effects(fit)
    close(table["estimate"], [fit.coef["dose"]])
    assert "dose is always 0 where group is control" in cl.interpret(table)


def test_a_lag_costs_only_its_own_row():
    data = cl.load("ice_cream")
    table = cl.marginal_effects(cl.ols("consumption ~ price + lag(temperature)", data))
    assert list(table["estimate"]) == [printed("-1.656")]
    assert "no row for temperature" in repr(table) and "column of its own" in cl.interpret(table)
    advised = cl.ols("consumption ~ price + last", data.assign(last=data.temperature.shift()))
    close(cl.marginal_effects(advised)["estimate"], advised.b[1:])


def test_the_units_of_a_lag_keep_their_rows():
    data = simulated().sort_values("g").reset_index(drop=True)
    fit = cl.ols("y ~ g + lag(y, by=g) + x + diff(x, by=g)", data)
    table = cl.marginal_effects(fit)
    close(table["estimate"], fit.coef[["g[b]", "g[c]"]])


def test_a_root_at_zero_costs_only_its_own_row():
    table = cl.marginal_effects(cl.glm("low ~ age + sqrt(visits)", cl.load("births")))
    assert list(table["estimate"]) == [printed("-0.00946")]
    assert "no row for visits" in repr(table)
    check_explained(table, arithmetic=False)


@pytest.mark.parametrize("term", ["I(z > 3)", "C(z > 3)", "I((z > 3) * z)", "I((-z < -3) * x)"])
def test_a_jump_costs_only_its_own_row(term):
    table = effects("logistic", f"x + {term}", simulated())
    assert list(table.index) == ["x"] and "jumps" in cl.interpret(table)


def test_a_jump_has_an_effect_as_a_column_of_its_own():
    data = simulated()
    assert list(effects("logistic", "x + high", data.assign(high=data.z > 3)).index) == [
        "x",
        "high",
    ]


def test_a_level_with_no_events_costs_only_its_own_row():
    table = cl.marginal_effects(cl.glm("y ~ g + x", ZEROS, "poisson"))
    assert list(table.index) == ["g[b]", "x"]
    assert table.loc["x", "estimate"] == printed("0.953")
    assert "no row for g[c]" in repr(table) and "separation" in cl.interpret(table)
    # Level c adds nothing to the likelihood, and its third of the cases have a slope of 0.
    without = cl.marginal_effects(cl.glm("y ~ g + x", ZEROS.query("g != 'c'"), "poisson"))
    columns = ["estimate", "se"]
    close(table[columns], without[columns] * np.array([[1], [2 / 3]]), 1e-6)
    check_explained(table, arithmetic=False)

    merged = cl.glm("y ~ g + x", ZEROS.replace({"g": {"c": "b"}}), "poisson")
    assert "no row" not in repr(cl.marginal_effects(merged))
    as_reference = cl.marginal_effects(cl.glm('y ~ C(g, ref="c") + x', ZEROS, "poisson"))
    close(as_reference, table.loc[["x"]], 1e-5)


@pytest.mark.parametrize("kind", ["multinomial", "ordinal", "adjacent"])
def test_a_level_with_one_category_costs_only_its_own_rows(kind):
    data = simulated()
    table = effects(kind, "g + x", data.assign(c=data.c.where(data.g != "c", 0)))
    without = effects(kind, "g + x", data.query("g != 'c'"))
    assert list(table.index) == list(without.index)
    # A cumulative fit uses the observed information, but under separation it uses the expected.
    columns = ["estimate"] if kind == "ordinal" else ["estimate", "se"]
    close(rows_of(table, "x")[columns], rows_of(without, "x")[columns] * 2 / 3, 1e-5)


def test_complete_separation_leaves_no_row():
    with refused("no marginal effect", "Separation"):
        cl.marginal_effects(cl.glm("y ~ x", {"x": range(6), "y": [0, 0, 0, 1, 1, 1]}))


def test_a_link_with_no_valid_mean_costs_only_its_own_row():
    data = {
        "g": list("aaaabbbb"),
        "x": [1, 2, 3, 4, 4, 6, 8, 9],
        "y": [1.2, 1.7, 2.4, 5.2, 0.8, 1.3, 2.4, 5.1],
    }
    table = cl.marginal_effects(cl.glm("y ~ g + x", data, "gamma"))
    assert list(table.index) == ["x"] and 'link="log"' in repr(table)
    assert len(cl.marginal_effects(cl.glm("y ~ g + x", data, "gamma", link="log"))) == 2


def test_overdispersion_is_mentioned():
    table = cl.marginal_effects(cl.glm("days ~ ethnicity", cl.load("quine"), "poisson"))
    assert "Overdispersion" in cl.interpret(table)


HOMES = "satisfaction ~ influence + type + contact"
CURVED = "party ~ ideology * income + income^2"
PARTIES = ["Democrat", "independent", "Republican"]
CATEGORICAL = {
    "nominal": lambda: cl.multinomial("food ~ size + lake", cl.load("alligators"), counts="count"),
    "logit": lambda: cl.ordinal(HOMES, cl.load("housing"), counts="count"),
    "adjacent": lambda: cl.ordinal(HOMES, cl.load("housing"), "adjacent", counts="count"),
    "curved_nominal": lambda: cl.multinomial(CURVED, cl.load("election"), "Republican"),
    "curved_probit": lambda: cl.ordinal(CURVED, cl.load("election"), link="probit", order=PARTIES),
}


@pytest.mark.parametrize("name", CATEGORICAL)
def test_effects_on_each_category_match_r(name):
    expected = r_values("margins_and_validation")[name]
    fit = CATEGORICAL[name]()
    table = cl.marginal_effects(fit)
    close(table["estimate"], expected["estimate"], 1e-6)
    close(table["se"], expected["se"], 1e-6)
    close(table["estimate"].to_numpy().reshape(-1, len(fit.categories)).sum(axis=1), 0, atol=1e-12)
    assert f"{fit.design.response} = {fit.categories[-1]}" in cl.interpret(table)
    assert repr(pickle.loads(pickle.dumps(table))) == repr(table)
    check_explained(table, arithmetic=False)


def test_multinomial_effects_match_statsmodels():
    from statsmodels.formula.api import mnlogit

    data = simulated()
    theirs = mnlogit("c ~ x + z", data).fit(disp=False, tol=1e-12).get_margeff()
    table = effects("multinomial", "x + z", data)
    close(table["estimate"], theirs.margeff.ravel(), 1e-6)
    close(table["se"], theirs.margeff_se.ravel(), 1e-6)


def test_many_levels_need_no_copy_of_x(monkeypatch):
    data = simulated(n=3000).assign(g=[f"L{i % 150}" for i in range(3000)])
    fit = cl.ols("y ~ x + g", data)
    monkeypatch.delattr(design_module, "design_matrix")
    tracemalloc.start()
    table = cl.marginal_effects(fit)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    close(table[["estimate", "se"]], fit.coefficients[["estimate", "se"]][1:])
    assert peak < fit.design.X.nbytes


def test_a_firth_fit_uses_its_own_covariance():
    fit = cl.glm("y ~ x", {"x": range(6), "y": [0, 0, 0, 1, 1, 1]}, firth=True)
    slope = fit.mu * (1 - fit.mu)
    gradient = fit.b[1] * (slope * (1 - 2 * fit.mu)) @ fit.X / 6 + [0, slope.mean()]
    expected = [fit.b[1] * slope.mean(), np.sqrt(gradient @ fit.V @ gradient)]
    close(cl.marginal_effects(fit).loc["x", ["estimate", "se"]], expected, 1e-7)
