"""Sentences mind the event, the order, the units, the weights, the link and the sign."""

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from course_lib.explain.phrases import ratio_limits
from tests.support import check_explained, close, printed, refused


def study(case="case", control="control"):
    status = [case] * 2 + [control] * 8 + [case] * 6 + [control] * 4
    return pd.DataFrame({"x": [0] * 10 + [1] * 10, "status": status})


@pytest.mark.parametrize(
    ("case", "control"),
    [("case", "control"), ("Case", "Control"), ("Yes", "no"), (1, 0), (True, False)],
)
def test_the_case_is_the_event(case, control):
    fit = cl.glm("status ~ x", study(case, control))
    corrected = cl.case_control(fit, 0.05)
    assert "Cases are 40% of the sample" in cl.interpret(corrected)
    assert list(corrected.predict({"x": [0, 1]})) == [printed("0.0194"), printed("0.1059")]
    close(cl.odds_ratios(fit)["estimate"], [6])


@pytest.mark.parametrize(("case", "control"), [("ill", "well"), ("died", "alive"), (1, 2)])
def test_case_control_does_not_guess(case, control):
    with refused("event="):
        cl.case_control(cl.glm("status ~ x", study(case, control)), 0.05)
    stated = cl.glm("status ~ x", study(case, control), event=case)
    assert cl.case_control(stated, 0.05).predict({"x": 0}).iloc[0] == printed("0.0194")


def test_every_result_about_an_event_names_it():
    births = cl.load("births")
    fit = cl.glm("low ~ weight", births, event="no")
    close(fit.coef, -cl.glm("low ~ weight", births).coef)
    results = [fit, fit.predict(), cl.case_control(fit, 0.9), cl.empirical_logits(fit, "weight")]
    for tool in (
        cl.odds_ratios,
        cl.classification,
        cl.concordance,
        cl.roc,
        cl.hosmer_lemeshow,
        cl.marginal_effects,
    ):
        results.append(tool(fit))
    for result in results:
        assert "low = no" in repr(result) and "low = no" in cl.interpret(result), result
    ordered = cl.ordinal("satisfaction ~ contact", cl.load("housing"), counts="count")
    assert "low, medium, high" in repr(cl.odds_ratios(ordered))
    assert "low, medium, high" in cl.interpret(ordered)


def test_a_trend_needs_a_stated_order():
    data = pd.DataFrame(
        {"dose": np.repeat(["low", "medium", "high"], 3), "y": [1, 2, 3, 5, 6, 7, 9, 10, 11]}
    )
    fit = cl.ols("y ~ dose", data)
    for scores in (None, [1, 2, 3]):
        with refused("alphabet is no guide"):
            cl.trend(fit, "dose", scores)
    scores = {"low": 1, "medium": 2, "high": 3}
    chosen = cl.ols("y ~ dose", data.assign(dose=pd.Categorical(data.dose, list(scores))))
    tables = [cl.trend(fit, "dose", given) for given in (scores, pd.Series(scores), [3, 1, 2])]
    for table in [*tables, cl.trend(chosen, "dose")]:
        close(table["ss"][:2], [96, 0])
        assert "the slope is 4" in cl.interpret(table)
    for labels in (["L", "M", "H"], ["5 mg", "10 mg", "20 mg"]):
        with refused("alphabet"):
            cl.trend(cl.ols("y ~ dose", data.assign(dose=np.repeat(labels, 3))), "dose")


def test_the_inverse_link_may_give_no_valid_mean():
    fit = cl.glm("y ~ x", {"x": range(1, 7), "y": [2, 2.2, 3.5, 3.4, 6.5, 9]}, "gamma")
    table = fit.predict({"x": [7, 8]}, "confidence")
    assert list(table.iloc[0]) == [printed("35.08"), printed("11.68"), np.inf]
    assert table.iloc[1].isna().all()
    assert "no valid mean of y in row 1" in cl.interpret(table) and "Extrapolation" in repr(table)


def test_equal_weights_leave_sizes_in_the_units_of_y():
    fit = cl.ols(
        "y ~ x", {"x": range(1, 7), "y": [2, 4.5, 5.5, 8.5, 9.5, 12.5], "w": [100] * 6}, weights="w"
    )
    assert "about 0.6478" in cl.interpret(cl.press(fit))
    assert cl.cross_validate(fit, 6).rmse == printed("0.6478")
    assert cl.standardize(fit).loc["x", "sd"] == printed("1.871")
    assert "sd of y is 3.8" in repr(cl.standardize(fit))
    assert "w_i" in repr(cl.show_work(cl.press(fit))) and check_explained(cl.press(fit))
    close(cl.ridge(fit, penalty=0).sse, fit.sse)


def test_a_weighted_sd_is_numpys(d):
    sd = cl.standardize(cl.ols("y ~ x", d, weights="z")).loc["x", "sd"]
    close(sd, np.sqrt(np.cov(d.x, aweights=d.z)))


@pytest.mark.parametrize(
    ("response", "y", "x", "right"),
    [
        ("I(y^3)", [-3, -2.8, -2.4, -2.1, -1.2], 2, "-2.762"),
        ("I(1/y)", [-1, -0.52, -0.33, -0.26, -0.2], 3, "-0.338"),
    ],
)
def test_a_negative_response_is_transformed_back(response, y, x, right):
    table = cl.back_transform(cl.ols(f"{response} ~ x", {"x": [1, 2, 3, 4, 5], "y": y}), {"x": x})
    assert table.loc[0, "lower"] < table.loc[0, "fit"] == printed(right)
    assert check_explained(table)


@pytest.mark.parametrize("response", ["I(y^2)", "I(1/y)", "I(y^-2)", "I(y^3)"])
def test_mirroring_the_response_mirrors_the_predictions(d, response):
    up = cl.back_transform(cl.ols(f"{response} ~ x", d), {"x": 6})
    down = cl.back_transform(cl.ols(f"{response} ~ x", d.assign(y=-d.y)), {"x": 6})
    close(down["fit"], -up["fit"])
    if response != "I(y^3)":
        with refused("positive in some rows"):
            cl.back_transform(cl.ols(f"{response} ~ x", d.assign(y=d.y - 10)), {"x": 6})


def test_the_increment_suits_the_scale_of_its_predictor():
    data = pd.DataFrame({"income": np.arange(20, 70, 5) * 1e4, "e": [0, 0, 0, 1, 0, 1, 0, 1, 1, 1]})
    fit = cl.glm("e ~ income", data)
    per_step = f"{np.exp(1e5 * fit.coef['income']):.4g} times as high"
    assert "100000 units higher" in cl.interpret(fit) and per_step in cl.interpret(fit)
    assert per_step in repr(cl.odds_ratios(fit)) and "1.00001" in repr(cl.odds_ratios(fit))
    assert "0.1 units higher" in cl.interpret(
        cl.ols("e ~ share", data.assign(share=data.income / 1e6))
    )
    doubling = cl.ols("rate ~ log2(conc)", cl.load("enzyme"))
    assert "conc is twice as high" in cl.interpret(doubling)
    assert f"{doubling.coef.iloc[1]:.4g}" in cl.interpret(doubling)


def test_limits_are_worded_in_the_direction_of_the_estimate():
    fit = cl.ols("y ~ x4", cl.load("cement"))
    lower, upper = fit.coefficients.loc["x4", ["lower", "upper"]]
    assert f"{-upper:.4g} to {-lower:.4g} cal/g lower" in cl.interpret(fit)
    assert "lower to" in cl.interpret(cl.ols("y ~ x1 + x2 + x3", cl.load("cement")))


def test_nothing_is_held_fixed_that_cannot_be():
    said = cl.interpret(cl.standardize(cl.ols("y ~ x1 + x1^2 + x2", cl.load("cement"))))
    assert "more x1" not in said and "more x2" in said


def test_only_a_lagged_response_is_called_one():
    huron = cl.load("huron")
    assert "lagged" not in repr(cl.durbin_watson(cl.ols("I(level/year) ~ lag(year)", huron)))
    with pytest.warns(cl.CourseWarning, match="lagged response"):
        cl.durbin_watson(cl.ols("I(level/year) ~ lag(level)", huron))


def test_a_printout_shows_what_the_model_leaves_out_or_adds():
    assert "leaves out x1" in repr(cl.ols("y ~ .", cl.load("cement"), weights="I(1/x1)"))
    ships = cl.load("ships").query("months > 0")
    assert "offset is log(months)" in repr(
        cl.glm("incidents ~ type", ships, "poisson", offset="log(months)")
    )


def test_a_chosen_model_carries_its_warning():
    noise = pd.DataFrame(np.random.default_rng(4).normal(size=(40, 21))).add_prefix("x")
    for search in (cl.stepwise("x0 ~ .", noise), cl.stepwise(cl.glm("x0 ~ .", noise, "gaussian"))):
        fit = search.fit
        assert fit.terms and "evidence" not in cl.interpret(fit)
        for result in (fit, fit.coefficients, cl.anova(fit), cl.anova(fit, 2)):
            assert "chosen by looking at the data" in cl.interpret(result)
    assert "chosen by" not in cl.interpret(cl.ols(fit.formula, noise))


def test_a_row_of_leverage_one_comes_first():
    data = cl.load("anscombe").iloc[33:]
    said = cl.interpret(cl.influence(cl.ols("y ~ x", data)))
    assert said.startswith("Row 40 has leverage 1") and "moves the fit most" not in said


def test_dfbetas_and_leave_out_each_say_their_sign_and_scale():
    fit = cl.ols("loss ~ .", cl.load("stack_loss"))
    assert "Including row 21 lowers the coefficient of air by 1.6" in cl.interpret(cl.dfbetas(fit))
    assert "s without the row" in repr(cl.dfbetas(fit))
    assert "when the rows go, in the full fit's standard errors" in repr(cl.leave_out(fit, 21))
    assert "water moves most: it falls by 1.3" in cl.interpret(cl.leave_out(fit, 21))


def test_c_pro_above_one_is_explained():
    rare = pd.DataFrame({"x": range(60), "e": [i in (20, 45) for i in range(60)]})
    result = cl.classification(cl.glm("e ~ x", rare))
    for text in (repr(result), cl.interpret(result)):
        assert "convention fails" in text and "121%" not in text


def test_a_clean_report_card():
    data = {"x": range(40), "y": [i + (-1) ** i for i in range(40)]}
    assert "No row exceeds" in repr(cl.assistant(data, "y", "x").report_card)


def test_the_limits_of_a_ratio_have_equal_digits():
    assert ratio_limits(0.9834, 0.9705, 0.99643) == "0.9705 to 0.9964"
    assert ratio_limits(1.5, 1.0003, 2.2) == "1.0003 to 2.2000"


def test_means_with_an_offset_are_called_rates():
    data = {"g": list("aabb"), "y": [3, 5, 9, 14], "n": [1, 2, 2, 3]}
    rates = cl.glm("y ~ g", data, "poisson", offset="log(n)")
    assert "The adjusted rate of y" in repr(cl.adjusted_means(rates, "g"))
    assert "ratio of the rates of y" in repr(cl.pairwise(rates, "g"))
    assert "ratio of the means of y" in repr(cl.pairwise(cl.glm("y ~ g", data, "poisson"), "g"))


def test_lack_of_fit_of_a_curve_is_approximate():
    fit = cl.nonlinear("rate ~ a * conc / (b + conc)", cl.load("enzyme"), {"a": 200, "b": 0.1})
    assert "approximate" in repr(cl.lack_of_fit(fit))
