"""Clustered standard errors, and HC0 to HC3."""

import pickle

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from tests.support import check_explained, close, r_values, refused

R = r_values("sandwich")["fits"]


def load(name):
    """A data set with the constructed clusters of sandwich.R."""
    data = cl.load(name)
    return data.assign(g=np.arange(len(data)) % 7)


def ships(family):
    data = load("ships").query("months > 0")
    return cl.glm('incidents ~ I(type == "B")', data, family, offset="log(months)")


FITS = {
    "plain": lambda: cl.ols("distance ~ speed", load("cars")),
    "weighted": lambda: cl.ols("distance ~ speed", load("cars"), weights="1 / speed"),
    "dropped_rows": lambda: cl.ols("body_mass ~ flipper_length + sex", load("penguins")),
    "logit": lambda: cl.glm("low ~ age + smoker", load("births")),
    "probit": lambda: cl.glm("low ~ age + smoker", load("births"), link="probit"),
    "trials": lambda: cl.glm("reached ~ age", load("menarche"), trials="girls"),
    "counts": lambda: cl.glm('admitted ~ I(sex == "male")', load("admissions"), counts="count"),
    "offset": lambda: ships("poisson"),
    "quasi": lambda: ships("quasipoisson"),
    "firth": lambda: cl.glm("low ~ age + smoker", load("births"), firth=True),
    "gamma": lambda: cl.glm("distance ~ speed", load("cars"), "gamma", "log"),
    "negative_binomial": lambda: cl.glm("breaks ~ wool", load("looms"), "negative_binomial"),
}


def schools(seed=0):
    """Simulated: 40 schools of 3 pupils, in a random order. Two pupils lack x."""
    rng = np.random.default_rng(seed)
    school = rng.permutation(np.repeat(np.arange(40), 3))
    x = rng.normal(size=120)
    y = x + rng.normal(size=40)[school] + rng.normal(size=120)
    x[[3, 50]] = np.nan
    return pd.DataFrame({"y": y, "x": x, "school": school}, index=rng.permutation(120))


@pytest.mark.parametrize("name", FITS)
def test_hc0_to_hc3_match_sandwich(name):
    fit = FITS[name]()
    for kind, se in R[name]["hc"].items():
        table = cl.robust_se(fit, kind=kind)
        close(table["se"], se, 1e-6)
        assert kind in repr(table) and check_explained(table) == 3 * len(table)


@pytest.mark.parametrize("name", FITS)
def test_clusters_match_sandwich(name):
    fit = FITS[name]()
    with pytest.warns(cl.CourseWarning, match="only 7 clusters"):
        table = cl.robust_se(fit, 0.9, cluster="g")
        for kind, se in R[name]["clustered"].items():
            close(cl.robust_se(fit, kind=kind, cluster="g")["se"], se, 1e-6)
    close(table["se"], R[name]["clustered"]["HC1"], 1e-6)
    close(table["p"], R[name]["p"], 1e-6)
    close(table[["lower", "upper"]], R[name]["limits"], 1e-6)
    assert check_explained(table) == 3 * len(table)
    assert "t on 6 df" in repr(table) and "only 7 clusters" in cl.interpret(table)
    assert cl.interpret(pickle.loads(pickle.dumps(table))) == cl.interpret(table)


def test_the_labels_may_be_given_in_any_form():
    data = schools()
    fit = cl.ols("y ~ x", data)
    expected = cl.robust_se(fit, cluster="school")
    school = data["school"]
    for labels in (
        school,
        school.sort_index(),
        school[data["x"].notna()],
        school.where(data["x"].notna()),
        school.to_numpy(),
        school[data["x"].notna()].tolist(),
        school.map("s{}".format),
        pd.Categorical(school, range(99)),
        pd.to_datetime(school, unit="D"),
    ):
        close(cl.robust_se(fit, cluster=labels), expected)
    for append in (False, True):
        indexed = data.set_index("school", append=append)
        close(cl.robust_se(cl.ols("y ~ x", indexed), cluster="school"), expected)


@pytest.mark.parametrize("seed", range(3))
def test_identities(seed):
    data = schools(seed).dropna()
    fit = cl.ols("y ~ x", data)
    alone = cl.robust_se(fit, cluster=data.index)
    close(alone["se"], cl.robust_se(fit, kind="hc1")["se"])

    # Copies of a row add no information, and neither do rows of weight 0 or other units.
    once = cl.robust_se(fit, kind="hc0", cluster="school")
    thrice = cl.ols("y ~ x", pd.concat([data] * 3))
    close(cl.robust_se(thrice, kind="hc0", cluster="school"), once)
    padded = pd.concat([data.assign(w=2), data.assign(w=0, school=99)])
    close(cl.robust_se(cl.ols("y ~ x", padded, "w"), kind="hc0", cluster="school"), once)
    moved = cl.ols("y ~ x", data.assign(x=1e6 * data["x"] + 1e9))
    close(cl.robust_se(moved, kind="hc0", cluster="school").loc["x", "p"], once.loc["x", "p"], 1e-7)


@pytest.mark.parametrize("kind", ["hc2", "hc3", "HC3", "newey-west"])
def test_a_kind_that_has_no_clustered_form_is_refused(kind):
    fit = cl.ols("y ~ x", schools())
    with refused("Leave kind out"):
        cl.robust_se(fit, kind=kind, cluster="school")
    assert "(HC1)" in repr(cl.robust_se(fit, cluster="school"))


def test_bad_labels_are_refused_with_advice_that_works():
    data = schools().astype({"school": str})
    fit = cl.ols("y ~ x", data)
    for cluster, words in [
        (["school", "x"], "one name"),
        (data[["school", "x"]], "one name"),
        (7, "one name"),
        ("schol", "Did you mean 'school'"),
        (["a"] * 120, "at least two clusters"),
        (data["school"].set_axis(range(500, 620)), ".to_numpy()"),
    ]:
        with refused(words):
            cl.robust_se(fit, cluster=cluster)
    with refused("leave lags out"):
        cl.robust_se(fit, cluster="school", lags=2)

    data.iloc[[0, 1], 2] = [None, " "]
    with refused("missing or blank in 2 rows", f"row {data.index[0]}", "remove those rows"):
        cl.robust_se(cl.ols("y ~ x", data), cluster="school")
    assert cl.robust_se(cl.ols("y ~ x", data.iloc[2:]), cluster="school")["p"].notna().all()


@pytest.mark.parametrize("coding", [bool, int, str])
def test_a_treatment_given_to_one_cluster_gets_a_warning(coding):
    data = schools()
    data["treated"] = (data["school"] == 0).astype(coding)
    with pytest.warns(cl.CourseWarning, match="A group of treated has rows in only one cluster"):
        table = cl.robust_se(cl.ols("y ~ x + treated", data), cluster="school")
    assert "only one cluster" in cl.interpret(table)


def test_a_standard_error_of_zero_is_blank_and_costs_only_its_own_row():
    with pytest.warns(cl.CourseWarning):
        table = cl.robust_se(cl.ols("effort ~ stool + person", cl.load("stools")), cluster="person")
        counts = cl.robust_se(cl.glm("days ~ form", cl.load("quine"), "poisson"), cluster="form")
    assert table["p"].isna().tolist() == table.index.str.startswith("person").tolist()
    assert counts["p"].isna().all()
    check_explained(table)


def test_a_row_of_leverage_one():
    data = {"y": [1, 2, 4, 3, 7, 9], "g": list("aaabbc")}
    with refused("HC2 is undefined", "row 5", "Merge"):
        cl.robust_se(cl.ols("y ~ g", data), kind="hc2")
    with pytest.warns(cl.CourseWarning, match="row 5, whose leverage is 1"):
        cl.robust_se(cl.ols("y ~ g", data), kind="hc1")
    merged = cl.ols("y ~ g", data | {"g": list("aaabbb")})
    assert cl.robust_se(merged, kind="hc2")["p"].notna().all()
    with refused("passes through every point"):
        cl.robust_se(cl.glm("y ~ g", {"y": [3, 5], "g": ["a", "b"]}, "poisson"), kind="hc1")


def test_a_firth_fit_to_separated_data_is_refused():
    fit = cl.glm("y ~ x", {"y": [0, 0, 0, 0, 1, 1, 1, 1], "x": range(8)}, firth=True)
    with refused("separated", 'fit.intervals(method="profile")'):
        cl.robust_se(fit)
    assert fit.intervals(method="profile").notna().all(axis=None)
