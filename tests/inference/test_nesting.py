"""Means use only the combinations that can exist. All the small tables are constructed."""

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from tests.reference_models import same_intervals
from tests.support import check_explained, close, printed, r_values, refused

R = r_values("means")
INDICATORS = 'I(feed == "b") + I(feed == "c")'


@pytest.fixture
def feeds():
    """Controls get no feed, and treated animals get a, b or c."""
    return pd.DataFrame(
        {
            "group": np.repeat(["control", "treated"], [3, 9]),
            "feed": np.repeat(["none", "a", "b", "c"], 3),
            "pen": ["p", "q"] * 6,
            "x": np.arange(12) % 5,
            "y": [9, 10, 11, 5, 6, 7, 13, 14, 15, 15, 16, 17],
        }
    )


@pytest.mark.parametrize(
    "right",
    [
        f"group + {INDICATORS}",
        'group + C(feed == "a") + C(feed != "c")',
        'I(group == "control") + I(feed == "a") + I(feed == "b")',
        f"0 + {INDICATORS} + group",
    ],
)
def test_nested_factors_however_they_are_written(feeds, right):
    fit = cl.ols(f"y ~ {right}", feeds)
    close(cl.adjusted_means(fit, "group")["estimate"], [10, 12])
    close(cl.adjusted_means(fit, "feed")["estimate"], [6, 14, 16, 10])
    table = cl.pairwise(fit, "group")
    assert list(table.iloc[0][["estimate", "se", "p"]]) == list(
        map(printed, ["2.000", "0.667", "0.017"])
    )
    assert "differ in feed too" in cl.interpret(table)


@pytest.mark.parametrize("factor", ["group", "pen"])
def test_nested_means_match_emmeans(feeds, factor):
    table = cl.adjusted_means(cl.ols(f"y ~ group + {INDICATORS} + pen + x", feeds), factor)
    same_intervals(table, R["nested"][factor])
    check_explained(table)


def test_each_feed_keeps_its_own_group(feeds):
    fit = cl.ols("y ~ feed + group:x", feeds)
    cases = {"feed": ["a", "b", "c", "none"], "group": ["treated"] * 3 + ["control"], "x": 1.75}
    close(cl.adjusted_means(fit, "feed")["estimate"], fit.predict(cases))
    close(cl.slopes(fit, "x", "feed")["estimate"], fit.coef.iloc[[-1, -1, -1, -2]])


def test_by_and_at_leave_out_what_cannot_exist(feeds):
    fit = cl.ols(f"y ~ group + {INDICATORS}", feeds)
    table = cl.adjusted_means(fit, "feed", by="group")
    assert list(table.index) == ["control: none", "treated: a", "treated: b", "treated: c"]
    within = cl.pairwise(fit, "feed", "holm", by="group")
    close(within, cl.pairwise(fit, "feed", "holm", at={"group": "treated"}))
    close(within["estimate"], [8, 10, 2])
    one_block = cl.contrast(fit, "feed", {"b": 1, "a": -1}, by="group")
    assert list(one_block.index) == ["treated: contrast"] and "has no row" in repr(one_block)
    with refused("never occur at the same feed"):
        cl.pairwise(fit, "group", at={"feed": "b"})


def test_indicators_that_include_the_factor_are_refused_with_advice_that_works(feeds):
    data = feeds.assign(b=1 * (feeds.feed == "b"), c=feeds.feed == "c")
    fit = cl.ols("y ~ group + b + c", data)
    with refused("made from one factor", "cl.contrast", "at={'b': 0, 'c': False}"):
        cl.pairwise(fit, "group")
    close(cl.pairwise(fit, "group", at={"b": 0, "c": False})["estimate"], [-4])
    weights = {"none": -1, "a": 1 / 3, "b": 1 / 3, "c": 1 / 3}
    close(cl.contrast(cl.ols("y ~ feed", data), "feed", weights)["estimate"], [2])


def test_columns_of_indicators_give_the_means_that_their_factor_does():
    birds = cl.load("penguins").dropna()
    data = birds.assign(a=1 * (birds.species == "Adelie"), c=birds.species == "Chinstrap")
    theirs = cl.adjusted_means(cl.ols("body_mass ~ sex + species", data), "sex")
    close(cl.adjusted_means(cl.ols("body_mass ~ sex + a + c", data), "sex"), theirs)


def test_two_rare_conditions_are_crossed_as_in_emmeans():
    fit = cl.glm("low ~ age + smoker + hypertension + irritable", cl.load("births"))
    table = cl.adjusted_means(fit, "smoker")
    same_intervals(table, R["rare"])
    assert "No row has hypertension = yes and irritable = yes" in cl.interpret(table)


def test_a_product_in_a_column_is_refused_with_advice_that_works():
    house = cl.load("insulation").query("temperature != 0")
    data = house.assign(product=house.temperature * (house.insulation == "after"))
    fit = cl.ols("gas ~ temperature + insulation + product", data)
    with refused("product is always 0", "x:insulation", "at={'product': 0}"):
        cl.pairwise(fit, "insulation")
    assert "product seems to be computed" in repr(cl.slopes(fit, "temperature", "insulation"))
    written = cl.ols("gas ~ temperature + insulation + temperature:insulation", data)
    at_zero = cl.pairwise(written, "insulation", at={"temperature": 0})
    close(cl.pairwise(fit, "insulation", at={"product": 0}), at_zero)


def test_a_square_in_a_column_gets_a_caution_only_when_its_source_is_changed():
    women = cl.load("anorexia").assign(square=lambda d: (d.before - 80) ** 2)
    fit = cl.ols("after ~ therapy + before + square", women)
    assert "seems to be" in cl.interpret(cl.adjusted_means(fit, "therapy", at={"before": 90}))
    assert "seems to be" not in cl.interpret(cl.adjusted_means(fit, "therapy"))
    both = cl.adjusted_means(fit, "therapy", at={"before": 90, "square": 100})
    assert "seems to be" not in cl.interpret(both)


def test_groups_cut_from_a_covariate_get_a_caution():
    women = cl.load("anorexia").assign(heavy=lambda d: d.before > 85)
    with refused("Make I(before > 85) a column"):
        cl.pairwise(cl.ols("after ~ before + I(before > 85)", women), "I(before > 85)")
    table = cl.pairwise(cl.ols("after ~ before + heavy", women), "heavy")
    assert "outside the range of the data for heavy[True]" in cl.interpret(table)
