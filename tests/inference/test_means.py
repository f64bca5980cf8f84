from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import course_lib as cl
from course_lib.design.coding import design_matrix
from course_lib.inference import reference_grid
from tests.reference_models import same_intervals
from tests.support import check_explained, close, printed, r_values, refused

R = r_values("means")


def test_tukey_uses_the_models_mse():
    y = [10, 12.1, 14.3, 20.4, 21.8, 24.1, 30.2, 32.5, 33.7, 39.6, 42.2, 44.4]
    data = pd.DataFrame({"y": y, "block": np.repeat(list("wxyz"), 3), "g": list("abc") * 4})
    row = cl.pairwise(cl.ols("y ~ block + g", data), "g").loc["b - a"]
    assert (row["estimate"], row["p"]) == (printed("2.1"), printed("0.000588777"))


@pytest.mark.parametrize("term", ["feed", "0 + feed", "C(feed, coding='effect')"])
def test_tukey_intervals_in_any_coding(term):
    chicks = cl.load("chicks")
    theirs = stats.tukey_hsd(*(rows.weight for _, rows in chicks.groupby("feed", observed=True)))
    table = cl.pairwise(cl.ols(f"weight ~ {term}", chicks), "feed")
    close(table["lower"], theirs.confidence_interval().low.T[np.triu_indices(6, 1)])


def test_adjusted_means_weight_cells_equally_unless_at_is_given():
    rats = cl.load("rats")
    fit = cl.ols("weight ~ litter * mother", rats)
    cells = rats.pivot_table("weight", "mother", "litter", observed=True)
    close(cl.adjusted_means(fit, "mother")["estimate"], cells.mean(axis=1))
    close(cl.adjusted_means(fit, "mother", at={"litter": "B"})["estimate"], cells["B"])
    assert "litter:mother" in repr(cl.pairwise(fit, "mother", "none"))
    with refused("C(x1)"):
        cl.pairwise(cl.ols("y ~ x1", cl.load("cement")), "x1")


def test_one_row_in_each_cell(d):
    data = d.assign(h=np.repeat(list("wxyz"), 3))
    assert cl.anova(cl.ols("y ~ g * h", data), 2)["f"].isna().all()
    with refused("passes through every point"):
        cl.pairwise(cl.ols("y ~ g * h", data), "g")


@pytest.mark.parametrize("coding", ["text", "bool", "0 and 1", "1 and 2"])
def test_two_groups_are_a_factor_in_any_coding(coding):
    """Constructed: 2 events in 20 rows of one group, and 18 in 20 of the other."""
    values = {"text": ["a", "b"], "bool": [False, True], "0 and 1": [0, 1], "1 and 2": [1, 2]}
    data = {"x": np.repeat(values[coding], 20), "y": np.repeat([1, 0, 1, 0], [2, 18, 18, 2])}
    fit = cl.glm("y ~ x", data)
    row = cl.pairwise(fit, "x").iloc[0]
    assert (row["estimate"], row["se"]) == (printed("4.394"), printed("1.054"))
    close(cl.adjusted_means(fit, "x")["estimate"], [0.1, 0.9], 1e-6)


def test_a_zero_one_covariate_is_averaged_as_in_emmeans():
    birds = cl.load("penguins").dropna().assign(male=lambda d: 1 * (d.sex == "male"))
    fit = cl.ols("body_mass ~ species + male", birds)
    same_intervals(cl.adjusted_means(fit, "species"), R["zero_one"])
    at_share = cl.adjusted_means(fit, "species", at={"male": 0.3})
    close(at_share["estimate"], fit.predict({"species": list(at_share.index), "male": 0.3}))
    with refused("no level of species called 'Emperor'"):
        cl.adjusted_means(fit, "male", at={"species": "Emperor"})


def simulated(seed, n=80):
    rng = np.random.default_rng(seed)
    two = rng.permutation(np.resize([0, 0, 1], n))
    g = rng.permutation(np.resize(list("aabcd"), n))
    x, z = rng.normal(size=(2, n))
    eta = 1 + 0.3 * x + 0.4 * two * (g == "b")
    return pd.DataFrame({"two": two, "g": g, "x": x, "z": z, "y": rng.gamma(9, np.exp(eta) / 9)})


def all_tables(data, low, high):
    formula = "y ~ g * two + x * two + x^2 + z"
    linear = cl.ols(formula, data)
    tables = [cl.slopes(linear, "x", "two"), cl.slopes(linear, "x", "g")]
    tables.append(cl.group_models("y ~ x", data, "two").tests[["f", "p"]])
    tables.append(cl.trend(cl.ols("y ~ g + two + x", data), "g"))
    for fit in (linear, cl.glm(formula, data, "gamma", "log")):
        tables += [
            cl.adjusted_means(fit, "two"),
            cl.adjusted_means(fit, "g"),
            cl.adjusted_means(fit, "g", by="two"),
            cl.adjusted_means(fit, "g", at={"two": high}),
            cl.pairwise(fit, "two", by="g"),
            cl.pairwise(fit, "g", "holm", by="two"),
            cl.contrast(fit, "two", {low: -1, high: 1}),
            cl.contrast(fit, "g", {"a": 1, "c": -1}, by="two"),
        ]
    return [*tables, cl.pairwise(linear, "g", "dunnett")]


def test_the_coding_of_two_groups_changes_nothing():
    data = simulated(2)
    first = all_tables(data, 0, 1)
    for low, high, dtype in [(False, True, bool), (False, True, "boolean"), ("no", "yes", object)]:
        recoded = data.assign(two=data.two.map({0: low, 1: high}).astype(dtype))
        for ours, theirs in zip(all_tables(recoded, low, high), first):
            close(ours, theirs, 1e-6, 1e-9)


@pytest.mark.parametrize("seed", range(2))
def test_the_units_and_origin_of_a_covariate_change_nothing(seed):
    data = simulated(seed)
    first = all_tables(data, 0, 1)
    moved = data.assign(x=2e4 + 1e3 * data.x, z=1e-3 + 1e-9 * data.z, two=1990 + 20 * data.two)
    second = all_tables(moved, 1990, 2010)
    second[:2] = [1e3 * slopes for slopes in second[:2]]
    for ours, theirs in zip(second, first):
        close(ours, theirs, 1e-5, 1e-7)


def test_a_slope_is_exact_far_from_the_origin():
    data = simulated(0)
    near, far = (cl.ols("y ~ x * g + two", data.assign(x=data.x + shift)) for shift in (0, 1e7))
    close(cl.slopes(far, "x", "g"), cl.slopes(near, "x", "g"), 1e-6)


def test_at_sets_the_exposure():
    ships = cl.load("ships").query("months > 0")
    rate = cl.glm("incidents ~ type", ships, "poisson", offset="log(months)")
    table = cl.adjusted_means(rate, "type", at={"months": 1000})
    same_intervals(table, R["exposure"])
    check_explained(table)
    assert "At months = 1000." in repr(table) and "rate" not in repr(table)
    close(cl.pairwise(rate, "type", "none", at={"months": 9}), cl.pairwise(rate, "type", "none"))
    one_level = cl.contrast(rate, "type", {"A": 1}, at={"months": 1000})
    close(np.exp(one_level["estimate"]), table["estimate"].head(1))
    with refused("an exposure above 0"):
        cl.adjusted_means(rate, "type", at={"months": 0})


@pytest.mark.filterwarnings("ignore::course_lib.CourseWarning")
@pytest.mark.parametrize("right", ["g + x", 'C(g, ref="c") + x', "0 + g + I(1e6 + x)"])
def test_a_group_with_no_events_costs_only_its_own_rows(right):
    y = [2, 3, 5, 6, 4, 7, 6, 9, 0, 0, 0, 0]  # constructed
    data = pd.DataFrame({"g": np.repeat(list("abc"), 4), "x": [1, 2, 3, 4] * 3, "y": y})
    fit = cl.glm(f"y ~ {right}", data, "poisson")
    rest = cl.glm("y ~ g + x", data.query("g != 'c'"), "poisson")
    row = cl.contrast(fit, "g", {"a": -1, "b": 1}).iloc[0]
    assert (row["estimate"], row["se"]) == (printed("0.486"), printed("0.318"))
    for call, finite in [(cl.adjusted_means, 2), (partial(cl.pairwise, method="none"), 1)]:
        table = call(fit, "g")
        close(table.head(finite), call(rest, "g"), 1e-5)
        assert table.iloc[finite:].isna().all(axis=None) and "A blank row" in cl.interpret(table)
        check_explained(table)
    with refused("Leave out any level"):
        cl.contrast(fit, "g", {"a": -1, "c": 1})


def test_a_lag_is_held_at_its_mean():
    data = simulated(1)
    fit = cl.ols("y ~ g + x + lag(x) + diff(z)", data)
    columns = cl.ols("y ~ g + x + a + b", data.assign(a=data.x.shift(), b=data.z.diff()))
    close(cl.adjusted_means(fit, "g", {"x": 1}), cl.adjusted_means(columns, "g", {"x": 1}))
    with refused("Make diff(z) a column"):
        cl.adjusted_means(fit, "g", at={"z": 0})
    check_explained(cl.adjusted_means(columns, "g", at={"b": 0}))


def test_many_levels_and_many_factors_need_no_full_grid(monkeypatch):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.integers(0, 2, (1500, 20))).add_prefix("two")
    data = data.assign(g=[f"L{i % 500}" for i in range(1500)], y=rng.normal(size=1500))
    fit = cl.ols("y ~ .", data)
    sizes = []

    def counted(formula, values, n):
        sizes.append(n)
        return design_matrix(formula, values, n)

    monkeypatch.setattr(reference_grid, "design_matrix", counted)
    table = cl.adjusted_means(fit, "g")
    assert sum(sizes) == 500 + 2 * 20
    halves = {f"two{j}": 0.5 for j in range(20)}
    close(table["estimate"], fit.predict({"g": list(table.index)} | halves))


def test_a_lagged_factor_has_means():
    data = simulated(1)
    column = cl.ols("y ~ before + x", data.assign(before=data.g.shift()))
    close(
        cl.adjusted_means(cl.ols("y ~ lag(g) + x", data), "lag(g)"),
        cl.adjusted_means(column, "before"),
    )


@pytest.mark.parametrize("step", ["I(x > 6.5)", "C(x > 6.5)"])
def test_a_step_at_the_mean_adds_nothing_to_a_slope(d, step):
    fit = cl.ols(f"y ~ x + g + {step}", d)
    close(cl.slopes(fit, "x", "g")["estimate"], [fit.coef["x"]] * 3)
