import math

import numpy as np
import pytest
from scipy import stats

import course_lib as cl
from tests.support import check_explained


def test_explanations(d):
    fit = cl.ols("y ~ x + g", d)
    results = [
        cl.levene(fit),
        cl.brown_forsythe(fit, "g"),
        cl.breusch_pagan(fit),
        cl.box_cox(fit),
        cl.robust_se(fit),
    ]
    results += [
        cl.adjusted_means(fit, "g"),
        cl.pairwise(fit, "g"),
        cl.trend(fit, "g"),
        cl.slopes(fit, "x", "g"),
    ]
    assert all(map(check_explained, results))


@pytest.mark.parametrize("response", ["log(breaks)", "log2(breaks)", "log10(breaks)"])
def test_a_logarithm_is_named_and_turned_into_a_ratio(response):
    fit = cl.ols(f"{response} ~ tension", cl.load("looms"))
    said = cl.interpret(cl.pairwise(fit, "tension"))
    assert "low has 1.631 times the typical breaks" in said and f"more in {response}" in said
    assert "that is 1.631" in cl.interpret(cl.contrast(fit, "tension", {"low": 1, "high": -1}))
    assert "ratio" not in cl.interpret(cl.contrast(fit, "tension", {"low": 1}))
    low, _, high = cl.load("looms").groupby("tension", observed=True)["breaks"].agg(stats.gmean)
    typical = f"typical (median) breaks runs from high ({high:.4g}) to low ({low:.4g})"
    assert typical in cl.interpret(cl.adjusted_means(fit, "tension"))


def test_other_scales_are_named():
    looms = cl.load("looms")

    def said(fit):
        return cl.interpret(cl.pairwise(fit, "tension"))

    assert "above high in sqrt(breaks)" in said(cl.ols("sqrt(breaks) ~ tension", looms))
    assert "means a lower" not in said(cl.ols("sqrt(breaks) ~ tension", looms))
    assert "means a lower breaks" in said(cl.ols("I(1 / breaks) ~ tension", looms))
    assert "means a lower mean of breaks" in said(cl.glm("breaks ~ tension", looms, "gamma"))
    counts = said(cl.glm("breaks ~ tension", looms, "poisson", "sqrt"))
    assert "in the sqrt of the mean of breaks" in counts and "Overdispersion" in counts


def test_a_slope_names_its_scale():
    fit = cl.ols("log(gas) ~ temperature * insulation", cl.load("insulation"))
    said = cl.interpret(cl.slopes(fit, "temperature", "insulation"))
    fall = 100 * (1 - math.exp(fit.coef["temperature"]))
    assert "changes in log(gas)" in said and f"typical gas {fall:.4g}% lower" in said


def test_the_interaction_note_stays_until_the_other_factor_is_set():
    fit = cl.ols("breaks ~ wool * tension + x", cl.load("looms").assign(x=np.arange(54) % 5))
    note = "The model has wool:tension"
    assert note in repr(cl.pairwise(fit, "wool", at={"x": 2}))
    assert 'See by="tension"' in repr(cl.pairwise(fit, "wool"))
    assert note not in repr(cl.pairwise(fit, "wool", by="tension"))
    assert note not in repr(cl.pairwise(fit, "wool", at={"tension": "low"}))


def test_numeric_levels_are_named():
    fit = cl.ols("y ~ C(dose)", {"dose": [1, 1, 2, 2, 4, 4], "y": [3, 4, 6, 7, 9, 12]})
    table = cl.contrast(fit, "dose", {1: -1, 2: 0.5, 4: 0.5})
    assert "- 1 × dose[1] + 0.5 × dose[2] + 0.5 × dose[4] is 5 " in cl.interpret(table)
    assert "dose[4] is 7 above dose[1]" in cl.interpret(cl.pairwise(fit, "dose"))
