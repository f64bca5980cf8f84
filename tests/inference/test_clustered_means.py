"""Means, slopes, comparisons and marginal effects with clustered standard errors."""

import pickle

import pandas as pd
import pytest

import course_lib as cl
from tests.support import check_explained, close, r_values, refused

R = r_values("clustered_means")
OPTIONS = {"at": {"father": 72}, "cluster": "family"}
CALLS = {
    "means": lambda fit: cl.adjusted_means(fit, "band", **OPTIONS),
    "tukey": lambda fit: cl.pairwise(fit, "band", **OPTIONS),
    "dunnett": lambda fit: cl.pairwise(fit, "band", "dunnett", **OPTIONS),
    "contrast": lambda fit: cl.contrast(fit, "band", {"a": 1, "b": -0.5, "c": -0.5}, **OPTIONS),
}
RANDOM_IN_R = 0.01  # R finds Dunnett's limits and p-values by simulation


def galton():
    """Galton's children, with the constructed bands of clustered_means.R."""
    data = cl.load("galton")
    return data.assign(
        band=pd.cut(data["mother"], [0, 63, 65, 99], labels=list("abc")),
        child=range(len(data)),
        tall=data["height"] > 67,
    )


def fitted(kind, **options):
    if kind == "linear":
        return cl.ols("height ~ father * band + sex", galton(), weights="mother", **options)
    return cl.glm("tall ~ father * band + sex", galton(), **options)


@pytest.mark.parametrize("kind", ["linear", "logit"])
@pytest.mark.parametrize("name", CALLS)
def test_agrees_with_emmeans(kind, name):
    table = CALLS[name](fitted(kind, time=["family", "child"]))
    for column in table:
        is_random = name == "dunnett" and column not in ("estimate", "se")
        close(table[column], R[kind][name][column], 1e-6, RANDOM_IN_R if is_random else 1e-8)
    check_explained(table)
    sentences = cl.interpret(pickle.loads(pickle.dumps(table)))
    assert "205 clusters of family" in sentences
    assert "repeated measures" not in sentences


def test_slopes_agree_with_emtrends():
    table = cl.slopes(fitted("linear"), "father", "band", cluster="family")
    for column in table:
        close(table[column], R["slopes"][column], 1e-6)
    check_explained(table)


def test_marginal_effects_of_a_straight_line_are_its_clustered_coefficients():
    fit = cl.ols("height ~ father + mother", galton())
    table = cl.marginal_effects(fit, cluster="family")
    close(table, cl.robust_se(fit, cluster="family").loc[table.index, table.columns], 1e-6)
    check_explained(table, arithmetic=False)


@pytest.mark.parametrize("method", ["tukey", "dunnett", "holm"])
def test_groups_that_are_the_clusters_have_no_standard_error(method):
    fit = cl.ols("height ~ band", galton())
    with pytest.warns(cl.CourseWarning, match="only 3 clusters|only one cluster"):
        table = cl.pairwise(fit, "band", method, cluster="band")
    assert table[["se", "lower", "upper", "p"]].isna().all(axis=None)
    check_explained(table, arithmetic=False)


def test_other_models_are_refused():
    with refused("marginal_effects with cluster", "cl.ols or cl.glm"):
        cl.marginal_effects(cl.multinomial("band ~ father", galton()), cluster="family")
