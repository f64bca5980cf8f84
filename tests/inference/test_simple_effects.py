"""by= against emmeans, and Dunnett's method against multcomp."""

import pickle

import numpy as np
import pytest
from scipy import stats

import course_lib as cl
from course_lib.inference.multiple_comparisons import multiplier_and_p_values
from tests.reference_models import model, same_intervals
from tests.support import check_explained, close, r_values, refused

R = r_values("means")


def alphabetical(name):
    """The data, with the levels in R's order."""
    data = cl.load(name).dropna()
    return data.astype(dict.fromkeys(data.select_dtypes("category"), str))


BY = {
    "rats": lambda: (cl.ols("weight ~ litter * mother", alphabetical("rats")), "mother", "litter"),
    "penguins": lambda: (
        cl.ols("bill_length ~ body_mass * sex + species * sex", alphabetical("penguins")),
        "species",
        "sex",
    ),
    "gamma": lambda: (
        cl.glm("time ~ poison * treatment", alphabetical("poisons"), "gamma", "log"),
        "treatment",
        "poison",
    ),
}
DUNNETT = {
    "chicks": lambda: (model("chicks"), "feed"),
    "anorexia": lambda: (model("anorexia"), "therapy"),
    "penguins": lambda: (
        cl.ols("bill_length ~ body_mass + flipper_length + species", alphabetical("penguins")),
        "species",
    ),
    "rats": lambda: (cl.ols("weight ~ litter + mother", alphabetical("rats")), "mother"),
    "ships": lambda: (
        cl.glm(
            "incidents ~ type",
            cl.load("ships").query("months > 0"),
            "poisson",
            offset="log(months)",
        ),
        "type",
    ),
}


@pytest.mark.parametrize("name", BY)
def test_simple_effects_match_emmeans(name):
    fit, factor, by = BY[name]()
    first, *others = cl.adjusted_means(fit, factor).index
    weights = {first: 1} | dict.fromkeys(others, -1 / len(others))
    tables = {
        "means": cl.adjusted_means(fit, factor, by=by),
        "holm": cl.pairwise(fit, factor, "holm", by=by),
        "contrast": cl.contrast(fit, factor, weights, by=by),
    }
    for kind, table in tables.items():
        same_intervals(table, R["by"][name][kind], 1e-6)
        if kind != "means":
            close(table["p"], R["by"][name][kind]["p"], 1e-5)
        check_explained(table)
        assert cl.interpret(pickle.loads(pickle.dumps(table))) == cl.interpret(table)


def test_tukey_adjusts_within_each_block():
    fit, factor, by = BY["rats"]()
    expected = np.ravel(R["by"]["rats"]["tukey_p"], order="F")
    close(cl.pairwise(fit, factor, by=by)["p"], expected, 1e-5, 1e-7)


def test_the_rows_and_their_plot_name_both_levels():
    fit = cl.ols("breaks ~ wool * tension", cl.load("looms"))
    (ax,) = cl.plots.intervals(cl.pairwise(fit, "wool", by="tension")).axes
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert names == ["low: B - A", "medium: B - A", "high: B - A"]
    with refused("second factor"):
        cl.pairwise(fit, "wool", by="wool")


@pytest.mark.parametrize("name", DUNNETT)
def test_dunnett_matches_multcomp(name):
    """Both programs integrate numerically, and R's values vary in the fourth decimal."""
    fit, factor = DUNNETT[name]()
    table = cl.pairwise(fit, factor, "dunnett")
    expected = R["dunnett"][name]
    close(table["estimate"], expected["estimate"], 1e-6)
    close(table["se"], expected["se"], 1e-6)
    close(table["p"], expected["p"], 0, 3e-4)
    close((table["upper"] - table["estimate"]) / table["se"], expected["multiplier"], 1e-3)
    assert table.equals(cl.pairwise(fit, factor, "dunnett"))
    check_explained(table)


def test_dunnett_for_independent_statistics_is_sidak():
    z = np.linspace(0, 4, 40)
    multiplier, p = multiplier_and_p_values("dunnett", z, 41, np.inf, 0.95, np.eye(40))
    close(p, 1 - (1 - 2 * stats.norm.sf(z)) ** 40, 0, 1e-3)
    close(multiplier, stats.norm.isf((1 - 0.95 ** (1 / 40)) / 2), 1e-3)


def test_dunnett_uses_the_reference_level_and_takes_many_levels():
    rng = np.random.default_rng(0)
    data = {"g": np.repeat(np.arange(32), 3), "y": rng.normal(size=96)}
    fit = cl.ols("y ~ C(g, ref=7)", data)
    with refused('method="dunnett"'):
        cl.pairwise(fit, "g")
    table = cl.pairwise(fit, "g", method="dunnett")
    close(table["estimate"], fit.coef.iloc[1:])
    assert table.index[0] == "0 - 7" and "reference level, g[7]" in repr(table)


def test_dunnett_where_the_model_allows_no_difference(d):
    table = cl.pairwise(cl.ols("y ~ x + x:g", d), "g", "dunnett", at={"x": 0})
    assert (table["estimate"] == 0).all() and (table["p"] == 1).all()
