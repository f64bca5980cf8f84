"""R's random effects, strata and nesting, and a column whose name reads as a formula."""

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from tests.support import close, printed, refused, small


def offered(formula, data):
    """What each line of code in the refusal gives: blocks, clustered errors, a mixed model."""
    with refused("not supported") as error:
        cl.ols(formula, data)
    blocks, clustered, *preparation, mixed = (
        line.strip() for line in str(error.value).splitlines() if line.startswith("    ")
    )
    names = {"cl": cl, "data": data}
    exec("\n".join(preparation), names)
    return [eval(line, names) for line in (blocks, clustered, mixed.removesuffix(".summary()"))]


@pytest.mark.filterwarnings("ignore:There are only 9 clusters")
@pytest.mark.parametrize("part", ["Error(person/stool)", "(1|person)", "(1 | person)"])
@pytest.mark.parametrize("numbered", [False, True])
def test_each_way_round_random_effects_runs(part, numbered):
    data = cl.load("stools")
    if numbered:
        data["person"] = data["person"].factorize()[0] + 1
    blocks, clustered, mixed = offered(f"effort ~ stool + {part}", data)
    assert blocks.terms == ["person", "stool"]
    assert cl.compare(cl.ols("effort ~ C(person)", data), blocks).statistic == printed(
        "22.4"
    )  # as R's aov with Error()
    close(clustered["estimate"], mixed.fe_params, 1e-6)  # the design is balanced


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ConvergenceWarning")
def test_the_mixed_model_is_written_as_statsmodels_reads_it():
    rng = np.random.default_rng(0)
    group = np.repeat(range(40), 5)
    x = np.tile(range(5), 40)
    y = np.exp(rng.normal(size=40)[group] + rng.normal(size=40)[group] * x + rng.normal(size=200))
    data = pd.DataFrame({"my y": y, "x": x, "class id": group})
    data.loc[data["class id"] == 0, "my y"] = np.nan
    _, clustered, mixed = offered("log(`my y`) ~ (x | `class id`) + x + x^2", data)
    close(clustered["estimate"], mixed.fe_params, 1e-6)
    assert mixed.cov_re.shape == (2, 2)


def test_nesting_is_offered_for_a_slash():
    data = cl.load("looms")
    with refused("wool + wool:tension", "I(a / b)"):
        cl.ols("breaks ~ wool/tension", data)
    close(
        cl.ols("breaks ~ wool + wool:tension", data).sse,
        cl.ols("breaks ~ wool * tension", data).sse,
    )


@pytest.mark.parametrize("name", ["x-z", "x+z", "x:z", "x^2", "x - z"])
def test_a_column_whose_name_reads_as_a_formula(name):
    data = small().assign(**{name: np.cos(np.arange(12))})
    with pytest.warns(cl.CourseWarning, match="between backticks"):
        cl.ols(f"y ~ g + {name}", data)
    assert cl.ols(f"y ~ g + `{name}`", data).terms == ["g", name]
    cl.ols(f"y ~ g + I({name.replace(':', '*')})", data)


@pytest.mark.parametrize("right", ["school + school:room", "school + room", "room * school"])
def test_the_advice_for_truly_nested_factors_works(right):
    y = np.random.default_rng(0).normal(size=24)
    data = pd.DataFrame({"school": np.repeat(list("AB"), 12), "room": np.repeat(list("uvwxyz"), 4)})
    data["y"] = y
    with refused("room is nested in school", "cl.compare", "cl.contrast"):
        cl.ols(f"y ~ {right}", data)
    rooms = cl.ols("y ~ room", data)
    assert cl.compare(cl.ols("y ~ school", data), rooms).df == (4, 18)
    weights = dict(zip("uvwxyz", np.repeat([-1, 1], 3) / 3))
    close(cl.contrast(rooms, "room", weights)["estimate"], y[12:].mean() - y[:12].mean())


def test_a_glm_with_a_random_effect_is_told_to_stay_a_glm():
    births = cl.load("births")
    with refused("cl.glm and your family"):
        cl.glm("low ~ age + (1|visits)", births)
    with pytest.warns(cl.CourseWarning, match="clusters"):
        assert len(cl.robust_se(cl.glm("low ~ age", births), cluster="visits")) == 2


def test_uneven_times_newest_first_get_a_warning_whose_advice_works():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.normal(size=10), "y": rng.normal(size=10)})
    data["days"] = [0, 3, 7, 14, 21, 28, 42, 56, 70, 90]
    newest_first = data[::-1].reset_index(drop=True)
    with pytest.warns(cl.CourseWarning, match="newest first.*time='days'"):
        cl.ols("y ~ diff(x)", newest_first)
    close(cl.ols("y ~ diff(x)", newest_first, time="days").coef, cl.ols("y ~ diff(x)", data).coef)


def test_two_numbered_columns_are_offered_in_both_orders():
    data = pd.DataFrame({"id": np.tile(range(1, 9), 4), "session": np.repeat([1, 2, 3, 4], 8)})
    data["y"] = np.random.default_rng(0).normal(size=32)
    with pytest.warns(cl.CourseWarning, match=r"time=\['id', 'session'\]"):
        cl.ols("y ~ lag(y)", data)
    assert cl.ols("y ~ lag(y)", data, time=["id", "session"]).n == 24
