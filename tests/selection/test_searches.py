from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import course_lib as cl
from tests.support import check_explained, close, r_values, random_table, refused

R = r_values("building")["selection"]


def test_best_subsets_against_leaps():
    table = cl.best_subsets("crime ~ .", cl.load("crime"), keep=2)
    assert table["terms"].map(list).tolist() == R["terms"]
    for name in ("sse", "cp", "r2_adj"):
        close(table[name], R[name])
    fit = cl.ols("crime ~ " + " + ".join(R["terms"][5]), cl.load("crime"))
    close(table.loc[5, ["aic", "aicc", "bic", "sigma"]], [fit.aic, fit.aicc, fit.bic, fit.sigma])
    assert check_explained(table)


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.integers(1, 7), st.integers(1, 4), st.booleans(), st.booleans())
def test_best_subsets_matches_brute_force(seed, k, keep, factors, forced):
    data = random_table(seed, 40, k).assign(g=list("abcd") * 10, h=list("pqr") * 13 + ["p"])
    terms = [f"x{j}" for j in range(k)] + ["g", "h", "x0:h"] * factors
    formula = "y ~ " + " + ".join(terms)
    X = cl.model_matrix(formula, data).to_numpy()
    design = cl.ols(formula, data).design
    places = dict(zip(terms, design.places.values()))
    found = {}
    for size in range(1, len(terms) + 1):
        for chosen in combinations(terms, size):
            if ("x0:h" in chosen and not {"x0", "h"} <= {*chosen}) or (
                forced and "x0" not in chosen
            ):
                continue
            columns = [0, *(j for term in chosen for j in places[term])]
            sse = np.linalg.lstsq(X[:, columns], data.y)[1][0]
            found.setdefault(len(columns) - 1, []).append((sse, chosen))
    expected = [row for size in sorted(found) for row in sorted(found[size])[:keep]]
    table = cl.best_subsets(formula, data, keep=keep, force=["x0"] * forced)
    assert table["terms"].tolist() == [chosen for _, chosen in expected]
    close(table["sse"], [sse for sse, _ in expected], 1e-7)


def test_best_subsets_limits():
    with refused("45 terms", "stepwise"):
        cl.best_subsets("y ~ .", random_table(0, 80, 46))
    assert cl.best_subsets("y ~ .", cl.load("cement"), max_size=2)["size"].tolist() == [1, 2]


def test_stepwise_against_r():
    crime = cl.load("crime")
    assert (
        cl.stepwise("crime ~ .", crime, "backward", criterion="aic").fit.terms == R["backward_aic"]
    )
    assert set(cl.stepwise("crime ~ .", crime, criterion="BIC").fit.terms) == set(R["both_bic"])
    formula = "body_mass ~ (species + sex + island + bill_depth)^2 - species:island"
    assert (
        cl.stepwise(formula, cl.load("penguins"), "backward", criterion="aic").fit.terms
        == R["factors"]
    )


@pytest.mark.parametrize(
    ("options", "path"),
    [
        ({"direction": "backward", "stay": 0}, ["1234", "124", "12", "2", ""]),
        ({"direction": "forward", "enter": 1}, ["", "4", "14", "124", "1234"]),
        ({"enter": 0.15}, ["", "4", "14", "124", "12"]),
        ({"criterion": "F", "enter": 1.5, "stay": 2}, ["", "4", "14", "124", "12", "124"]),
    ],
)
def test_the_paths_on_the_cement_data(options, path):
    search = cl.stepwise("y ~ .", cl.load("cement"), **options)
    assert ["".join(terms).replace("x", "") for terms in search.steps["terms"]] == path
    assert check_explained(search)


@given(st.integers(0, 10**6), st.sampled_from(["both", "forward", "backward"]), st.booleans())
def test_every_step_keeps_hierarchy_and_forced_terms(seed, direction, together):
    data = random_table(seed, 40, 3).assign(y=lambda t: t.y + t.x0 * t.x1 / (t.x0 * t.x1).std())
    search = cl.stepwise("y ~ x0 * x1 + x1^2 + x2", data, direction, force="x2", together=together)
    for terms in map(set, search.steps["terms"]):
        assert "x2" in terms
        assert "x0:x1" not in terms or {"x0", "x1"} <= terms
        assert "x1^2" not in terms or "x1" in terms


def test_every_model_of_a_search_uses_the_same_rows(d):
    d.loc[3, "z"] = np.nan
    assert {fit.n for fit in cl.stepwise("y ~ x + z", d).fits} == {11}
    close(cl.best_subsets("y ~ x + z", d).loc[0, "sse"], cl.ols("y ~ x", d.dropna()).sse)


def test_forward_works_with_more_terms_than_rows():
    search = cl.stepwise("y ~ .", random_table(1, 12, 20), "forward", enter=1)
    assert search.fit.df_resid == 1


def test_press_is_leaving_each_row_out(d):
    fit = cl.ols("y ~ x + g", d)
    errors = [d.y[i] - cl.ols("y ~ x + g", d.drop(i)).predict(d.loc[[i]])[i] for i in d.index]
    close(cl.press(fit).errors, errors)
    close(cl.cross_validate(fit, folds=12).errors, errors)
    assert check_explained(cl.press(fit))


def test_validating_a_search_repeats_it():
    crime = cl.load("crime")
    errors = cl.holdout(cl.stepwise("crime ~ .", crime), seed=4).errors
    again = cl.stepwise("crime ~ .", crime.drop(errors.index)).fit
    unseen = crime.loc[errors.index]
    close(errors, unseen["crime"] - again.predict(unseen))


def test_bagging_averages_searches_on_resamples():
    cement = cl.load("cement")
    rng = np.random.default_rng(2)
    fits = [cl.stepwise("y ~ .", cement.iloc[rng.integers(13, size=13)]).fit for _ in range(5)]
    bagged = cl.bagging(cl.stepwise("y ~ .", cement), runs=5, seed=2)
    close(bagged.predict(cement), np.mean([fit.predict(cement) for fit in fits], axis=0))
    close(bagged.inclusion, [np.mean([f"x{j}" in fit.terms for fit in fits]) for j in range(1, 5)])
    assert check_explained(bagged)


@pytest.mark.parametrize("criterion", ["p", "F", "aic", "bic"])
@pytest.mark.parametrize("direction", ["both", "forward", "backward"])
@pytest.mark.parametrize(("name", "formula"), [("cement", "y ~ ."), ("crime", "crime ~ .")])
def test_a_repeated_search_makes_the_same_moves(name, formula, direction, criterion):
    """Validation and bagging repeat a search from its rules, without calling stepwise."""
    first = cl.stepwise(formula, cl.load(name), direction, criterion=criterion)
    repeated = cl.Selection(first.models, first.rules)
    assert first.path
    assert repeated.steps.equals(first.steps)
