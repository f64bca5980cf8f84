import pytest

import course_lib as cl
from tests.support import check_explained, close, r_values, refused

R = r_values("welch_and_ratios")


def ships(family, terms="type"):
    data = cl.load("ships").query("months > 0")
    return cl.glm(f"incidents ~ {terms}", data, family, offset="log(months)")


MODELS = {
    "poisson": lambda: ships("poisson"),
    "quasipoisson": lambda: ships("quasipoisson"),
    "negative_binomial": lambda: cl.glm("days ~ ethnicity", cl.load("quine"), "negative_binomial"),
    "gamma": lambda: cl.glm("distance ~ speed", cl.load("cars"), "gamma", "log"),
    "binomial": lambda: cl.glm("low ~ smoker", cl.load("births"), link="log"),
}
TITLES = {"gamma": "Ratios of means", "binomial": "Risk ratios"}


@pytest.mark.parametrize("family", MODELS)
def test_the_ratios_match_r_and_have_the_right_name(family):
    table = cl.rate_ratios(MODELS[family](), level=0.9)
    for column, expected in R["ratios"][family].items():
        close(table[column], expected, 1e-6)
    assert repr(table).startswith(f"{TITLES.get(family, 'Rate ratios')}, with 90% intervals")
    assert "odds" not in repr(table) + cl.interpret(table) + repr(cl.show_work(table))
    assert check_explained(table) == len(table)


def test_profile_limits_match_r():
    table = cl.rate_ratios(ships("poisson"), method="profile")
    close(table[["lower", "upper"]], R["profile"], 1e-3)  # R interpolates between a few points


def test_a_rate_ratio_is_the_ratio_of_the_observed_rates_with_or_without_an_intercept():
    totals = cl.load("ships").groupby("type", observed=True)[["incidents", "months"]].sum()
    rates = totals["incidents"] / totals["months"]
    for terms in ("type", "0 + type"):
        close(cl.rate_ratios(ships("poisson", terms))["estimate"], rates[1:] / rates["A"], 1e-7)


def test_the_notes_name_the_offset_and_an_interaction():
    assert "The offset is log(months)" in repr(cl.rate_ratios(ships("poisson")))
    crossed = cl.glm("breaks ~ wool * tension", cl.load("looms"), "gamma", "log")
    assert "a ratio of two ratios of means" in repr(cl.rate_ratios(crossed))


def test_the_wrong_link_gets_advice_that_works():
    births, cars = cl.load("births"), cl.load("cars")
    with refused("use cl.rate_ratios(fit)"):
        cl.odds_ratios(ships("poisson"))
    for fit in (cl.glm("low ~ age", births), cl.multinomial("low ~ age", births)):
        with refused("use cl.odds_ratios(fit)"):
            cl.rate_ratios(fit)
        assert len(cl.odds_ratios(fit)) == 1
    for function in (cl.odds_ratios, cl.rate_ratios):
        with refused("probit link", 'link="logit", and use cl.odds_ratios'):
            function(cl.glm("low ~ age", births, link="probit"))
        with refused("inverse link", 'link="log", and use cl.rate_ratios'):
            function(cl.glm("distance ~ speed", cars, "gamma"))
        with refused("cl.interpret(fit)"):
            function(cl.ols("log(distance) ~ speed", cars))
    assert "% higher" in cl.interpret(cl.ols("log(distance) ~ speed", cars))


def test_the_sentences_keep_the_caution_about_separation():
    with pytest.warns(cl.CourseWarning):
        fit = cl.glm("y ~ g", {"y": [2, 3, 5, 4, 0, 0], "g": list("aabbcc")}, "poisson")
    assert "separation" in cl.interpret(cl.rate_ratios(fit))


def test_both_kinds_of_ratio_keep_the_caution_about_overdispersion():
    quine, seeds = cl.load("quine"), cl.load("seeds")
    for prefix in ("", "quasi"):
        counts = cl.glm("days ~ ethnicity", quine, f"{prefix}poisson")
        shares = cl.glm("germinated ~ variety", seeds, f"{prefix}binomial", trials="seeds")
        for table in (cl.rate_ratios(counts), cl.odds_ratios(shares)):
            for text in (repr(table), cl.interpret(table)):
                assert text.count("Overdispersion") == (0 if prefix else 1)
