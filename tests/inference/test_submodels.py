"""A result belongs to the model that it names, however that model is written."""

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from tests.support import check_explained, close, printed, refused

GROUPS = pd.DataFrame({"g": list("aaabbbccc"), "y": [11, 13, 12, 12, 10, 13, 13, 11, 12]})
CELLS = pd.DataFrame(
    {"A": list("ppppqqqq"), "B": list("rrssrrss"), "y": [10, 11, 10, 11, 10, 11, 20, 21.0]}
)


def test_cell_means_are_tested_against_a_common_mean():
    fit = cl.ols("y ~ 0 + g", GROUPS)
    for kind in (1, 2, 3):
        assert cl.anova(fit, kind).loc["g", "p"] == printed("0.926859")  # R: anova(lm(y ~ g))
    assert cl.extra_ss(fit, "g").p == printed("0.926859")
    close([cl.partial_r2(fit).loc["g", "r2"], cl.orderings(fit).iloc[0, 0] / fit.ssto], 0.025)

    counts = cl.glm("y ~ 0 + g", GROUPS, "poisson")
    assert list(cl.anova(counts).iloc[0]) == [2, printed("0.018751"), printed("0.9907")]
    assert counts.pseudo_r2 == printed("0.0247")
    assert "do not show" in cl.interpret(counts)


@pytest.mark.parametrize(("family", "link"), [("gamma", None), ("poisson", "identity")])
def test_a_fit_without_an_intercept_displays(family, link):
    for formula in ("y ~ 0 + g", "y ~ 0 + x"):
        assert check_explained(cl.glm(formula, GROUPS.assign(x=range(5, 14)), family, link))


def test_odds_are_not_odds_ratios():
    data = pd.DataFrame({"g": list("aaaabbbb"), "e": [1, 1, 1, 0, 1, 1, 1, 0]})
    assert cl.odds_ratios(cl.glm("e ~ 0 + g", data))["estimate"].round(8).to_dict() == {"g[b]": 1}
    with refused("stand in for an intercept"):
        cl.odds_ratios(cl.glm("e ~ 0 + a + b", data.assign(a=data.g == "a", b=data.g == "b")))


def test_indicators_that_add_up_to_one(d):
    data = d.assign(a=1.0 * (d.g == "a"), other=1.0 * (d.g != "a"))
    fit = cl.ols("y ~ 0 + x + a + other", data)
    close(cl.anova(fit, 1).loc["x", "ss"], (data.x @ data.y) ** 2 / (data.x @ data.x))
    close(cl.anova(fit, 2)["f"][:3], fit.coefficients["statistic"] ** 2)
    t2 = fit.coefficients["statistic"] ** 2
    close(cl.partial_r2(fit)["r2"], t2 / (t2 + fit.df_resid))
    assert "a and other act together" in cl.interpret(fit)
    check_explained(cl.anova(fit, 3))


@pytest.mark.parametrize("formula", ["y ~ A * B", 'y ~ A * C(B, ref="s")'])
def test_a_main_effect_under_its_interaction(formula):
    fit = cl.ols(formula, CELLS)
    with refused("changes nothing", "cl.anova(fit, 3)"):
        cl.extra_ss(fit, "A")
    assert list(cl.anova(fit, 3).loc["A", ["ss", "p"]]) == [pytest.approx(50), printed("0.000562")]


def test_an_interaction_that_enters_before_its_part():
    table = cl.anova(cl.ols("y ~ A + A:B + B", CELLS), 1)
    assert table["df"].tolist() == [1, 2, 0, 4]  # R, with keep.order = TRUE
    assert table.loc["A:B", "p"] == printed("0.00038")
    check_explained(table)


@pytest.mark.parametrize("A", [CELLS.A == "p", CELLS.A == "q"])
def test_type_three_takes_true_and_false_as_groups(A):
    data = CELLS.assign(A=A, x=A * 5.0)
    for formula in ("y ~ A * B", "y ~ I(x > 2) * B", "y ~ 0 + A * B"):
        close(cl.anova(cl.ols(formula, data), 3).loc["B", "ss"], 50)
    close(cl.anova(cl.glm("y ~ A * B", data, "gaussian"), 3).loc["B", "deviance"], 50)
    assert "tested where that is 0" in repr(cl.anova(cl.ols("y ~ x * B", data), 3))


@pytest.mark.parametrize(
    "right",
    [
        "flipper_length:sex + flipper_length:species",
        "sex:species + sex:island + bill_length",
        "bill_length:sex + bill_length:species + sex + bill_depth:species",
    ],
)
def test_searches_score_the_models_that_they_name(right):
    data = cl.load("penguins").dropna()

    def named(terms):
        return cl.ols(f"body_mass ~ {' + '.join(terms) or 1}", data)

    for row in cl.best_subsets(f"body_mass ~ {right}", data, keep=4).itertuples():
        fit = named(row.terms)
        close([row.size, row.sse, row.aic], [fit.df_model, fit.sse, fit.aic])
    for direction in ("both", "backward"):
        search = cl.stepwise(f"body_mass ~ {right}", data, direction, criterion="aic")
        close(search.steps["aic"], [named(terms).aic for terms in search.steps["terms"]])
        close(search.steps["aic"].diff()[1:], [move.change for move in search.path])
    forced = cl.stepwise(f"body_mass ~ {right}", data, force=right.split(" + ")[1], enter=0)
    alone = named(forced.fit.terms)
    close(cl.cross_validate(forced).sse, cl.cross_validate(alone).sse)
    assert np.corrcoef(cl.bagging(forced, 20).fitted, alone.fitted)[0, 1] > 0.999


def test_the_penguins_subset_has_rs_values():
    table = cl.best_subsets(
        "body_mass ~ flipper_length:sex + flipper_length:species",
        cl.load("penguins").dropna(),
        keep=2,
    )
    row = table[table["terms"] == ("flipper_length:species",)].iloc[0]
    assert [row["size"], row["sse"], row["aic"]] == [3, printed("4.562133e7"), printed("4893.652")]


def test_a_share_of_a_mixture_is_dropped_as_in_drop1():
    data = pd.DataFrame(
        {
            "a": [1, 0, 0, 0.5, 0.5, 0, 0.2, 0.6],
            "b": [0, 1, 0, 0.5, 0, 0.5, 0.3, 0.2],
            "y": [10, 20, 31, 14, 22, 25, 23, 15],
        }
    ).eval("c = 1 - a - b")
    fit = cl.ols("y ~ 0 + a + b + c", data)
    test = cl.extra_ss(fit, "a")
    assert [test.ss, test.statistic] == [printed("164.5"), printed("192.8")]  # R: drop1
    close(test.p, cl.compare(cl.ols("y ~ 0 + b + c", data), fit).p)
    table = cl.anova(fit, 3)
    close(table["f"][:3], fit.coefficients["statistic"] ** 2)
    assert "against zero" in repr(table)

    counts = cl.glm("y ~ 0 + a + b + c", data, "poisson")
    without = cl.glm("y ~ 0 + b + c", data, "poisson")
    close(cl.anova(counts, 3).loc["a", "deviance"], without.deviance - counts.deviance)
    close(counts.null_deviance, cl.glm("y ~ 1", data, "poisson").deviance)


def test_a_column_of_ones_is_a_term(d):
    fit = cl.ols("y ~ 0 + one + x", d.assign(one=1))
    t = cl.ols("y ~ x", d).coefficients["statistic"]
    close(cl.extra_ss(fit, "one").statistic, t["Intercept"] ** 2)


def test_slopes_within_groups_are_plain_odds_ratios():
    births = cl.load("births")
    within = cl.odds_ratios(cl.glm("low ~ 0 + smoker + smoker:age", births))
    alone = cl.odds_ratios(cl.glm("low ~ age", births[births.smoker == "yes"]))
    close(within.loc["smoker[yes]:age", "estimate"], alone.loc["age", "estimate"])
    assert "within one group" in repr(within)
    assert "ratio of two" not in repr(within)
    assert "ratio of two" in repr(cl.odds_ratios(cl.glm("low ~ smoker * age", births)))


@pytest.mark.parametrize("use", [cl.stepwise, cl.vif, lambda fit: cl.lasso(fit, penalty=1)])
def test_a_refusal_says_how_to_restore_the_intercept(use, d):
    with refused("Remove the 0 +"):
        use(cl.ols("y ~ 0 + g + x", d))
