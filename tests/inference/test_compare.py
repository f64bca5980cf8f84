"""Nested models that differ in more than their terms. Expected values are R's."""

import pickle
import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import course_lib as cl
from tests.support import check_explained, close, r_values, refused

R = r_values("comparisons")
DAYS = "days ~ ethnicity + form"


def test_poisson_against_negative_binomial():
    quine = cl.load("quine")
    poisson = cl.glm(DAYS, quine, "poisson")
    wider = cl.glm(DAYS, quine, "negative_binomial")
    test = cl.compare(poisson, wider)
    close(test.statistic, R["negative_binomial"], 1e-7)
    assert test.df == 1
    close(test.p, stats.chi2.sf(test.statistic, 1) / 2)
    assert "half of the usual" in cl.interpret(test)
    check_explained(test)
    with refused("Swap"):
        cl.compare(wider, poisson)
    with refused("not nested"):
        cl.compare(cl.glm("days ~ sex", quine, "poisson"), wider)


def test_poisson_against_a_negative_binomial_with_more_terms():
    quine = cl.load("quine")
    larger = cl.glm(f"{DAYS} + sex", quine, "negative_binomial")
    test = cl.compare(cl.glm(DAYS, quine, "poisson"), larger)
    close(test.statistic, R["negative_binomial_larger"], 1e-7)
    assert test.df == 2
    close(test.p, stats.chi2.sf(test.statistic, [1, 2]).mean())
    check_explained(test)


def test_binomial_against_beta_binomial():
    seeds = cl.load("seeds")
    binomial = cl.glm("germinated ~ extract", seeds, trials="seeds")
    test = cl.compare(binomial, cl.beta_binomial("germinated ~ extract", seeds, "seeds"))
    close(test.statistic, R["beta_binomial"], 1e-6)
    close(test.p, stats.chi2.sf(R["beta_binomial"], 1) / 2, 1e-5)
    check_explained(test)


def test_an_offset_against_a_free_coefficient():
    ships = cl.load("ships").query("months > 0")

    def fit(formula, offset=None):
        return cl.glm(formula, ships, "poisson", offset=offset)

    rate = fit("incidents ~ type", "log(months)")
    free = fit("incidents ~ type + log(months)")
    test = cl.compare(rate, free)
    close([test.statistic, test.p], list(R["offset"].values()), 1e-7)
    assert "(offset log(months)) is enough" in test.null
    check_explained(test)
    in_years = fit("incidents ~ type", "log(months / 12)")
    close(cl.compare(in_years, free).statistic, test.statistic)
    with refused("Swap"):
        cl.compare(free, rate)
    with refused("not nested", "offset"):
        cl.compare(fit("incidents ~ 1", "log(months)"), fit("incidents ~ type"))
    with refused("one model"):
        cl.compare(rate, in_years)


def test_a_large_origin_does_not_make_models_look_nested(d):
    d["id"] = 1e9 + d.x
    with refused("not nested"):
        cl.compare(cl.ols("y ~ id", d), cl.ols("y ~ z + g", d))
    test = cl.compare(cl.ols("y ~ id", d), cl.ols("y ~ id + z", d))
    close(test.p, cl.compare(cl.ols("y ~ x", d), cl.ols("y ~ x + z", d)).p, 1e-5)


def test_the_advice_for_an_empty_cell_leads_to_type_two_sums():
    data = cl.load("looms").query("wool != 'B' or tension != 'high'").copy()
    with pytest.raises(cl.CourseError, match=r"C\(cell\) in place of wool \* tension") as error:
        cl.ols("breaks ~ wool * tension", data)
    exec(re.search(r'data\["cell"\].*?ngroup\(\)', str(error.value))[0])
    additive = cl.ols("breaks ~ wool + tension", data)
    interaction = cl.compare(additive, cl.ols("breaks ~ C(cell)", data))
    others = cl.anova(additive, type=2)[:2]
    close([*others["ss"], interaction.ss], R["empty_cell"]["ss"])
    assert [*others["df"], interaction.df[0]] == R["empty_cell"]["df"]
    close(interaction.statistic, R["empty_cell"]["f"])


def peak_memory(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def test_an_analysis_of_deviance_needs_the_memory_of_a_few_fits():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(4000, 20))).add_prefix("x")
    data["y"] = rng.integers(0, 2, 4000)
    fit = cl.glm("y ~ .", data)
    one_fit = peak_memory(lambda: cl.glm("y ~ .", data))
    assert peak_memory(lambda: cl.anova(fit, 2)) < 3 * one_fit
    assert cl.interpret(pickle.loads(pickle.dumps(cl.anova(fit, 2))))


@pytest.mark.parametrize("family", [None, "gamma"])
def test_tests_on_repeated_measures_say_so_once(family, d):
    def fit(formula):
        if family:
            return cl.glm(formula, d, family, time=["g", "x"])
        return cl.ols(formula, d, time=["g", "x"])

    full = fit("y ~ x + z")
    for test in (cl.compare(fit("y ~ x"), full), cl.hypothesis(full, "z = 0")):
        assert cl.interpret(test).count("are repeated measures") == 1
