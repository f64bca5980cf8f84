import pytest
import statsmodels.formula.api as smf

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close, refused, small


@pytest.fixture
def explorer():
    return cl.explore.shift("personal ~ .", cl.load("ozone"))


def test_every_setting_works_on_fixed_axes(explorer):
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


def test_a_shift_moves_only_the_uncorrected_sums(explorer):
    sums = explorer.render(add=10.0)[1][0]
    assert list(sums.index[sums["moved"]]) == [
        "Intercept",
        "Regression (uncorrected)",
        "Total (uncorrected)",
    ]


def test_the_tables_are_those_of_a_refit(explorer):
    ozone = cl.load("ozone")
    changed = ozone.assign(personal=1.5 * ozone["personal"] - 7)
    fit = smf.ols("personal ~ outdoor + home + time_out", changed).fit()
    uss = fit.uncentered_tss
    sums, measures = explorer.render(add=-7.0, times=1.5)[1]
    expected = [uss - fit.centered_tss, uss - fit.ssr, fit.ess, fit.ssr, uss, fit.centered_tss]
    close(sums["now"], expected)
    f_all = fit.f_test("Intercept = 0, outdoor = 0, home = 0, time_out = 0").fvalue
    close(measures["now"], [fit.rsquared, fit.rsquared_adj, 1 - fit.ssr / uss, fit.fvalue, f_all])


def test_dragging_the_mean_to_zero_finds_what_reveal_says(explorer):
    explorer.change(times=2.0)
    explorer.touch(panel=0, target=1, x=0, y=0)
    assert explorer.settings["add"] == -47
    assert "-47.09" not in explorer.readout.value
    explorer.change(answer=True)
    assert "add -47.09" in explorer.readout.value


@pytest.mark.parametrize("add", [-60.0, 60.0])
def test_every_row_stays_in_view(explorer, add):
    explorer.change(add=add, times=3.0)
    panel = scene(explorer)["panels"][0]
    low, high = panel["y"]["limits"]
    assert all(low < y < high for y in panel["targets"][0]["y"])


@pytest.mark.parametrize("formula", ["y ~ 1", "x ~ I(2 * x)", "center(y) ~ x"])
def test_a_part_may_be_zero(formula):
    assert not any('role="alert"' in text for text in sweep(cl.explore.shift(formula, small())))


def test_it_needs_an_intercept():
    with refused("spans no intercept"):
        cl.explore.shift("y ~ 0 + x", small())


def test_it_opens_on_start_and_resets_to_it():
    ozone = cl.load("ozone")
    explorer = cl.explore.shift("personal ~ .", ozone, start=20.2)
    sums = explorer.render()[1][0]
    close(sums.loc["Total (uncorrected)", "original"], (ozone["personal"] ** 2).sum())
    close(sums.loc["Total (uncorrected)", "now"], ((ozone["personal"] + 20) ** 2).sum())
    explorer.change(add=-5.0)
    explorer.reset()
    assert explorer.settings["add"] == 20


@pytest.mark.parametrize("start", [61, float("nan"), "20"])
def test_start_must_be_on_the_slider(start):
    with refused("start must be a number from -60 to 60"):
        cl.explore.shift("personal ~ .", cl.load("ozone"), start=start)
