import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close

PENGUINS = "bill_depth ~ bill_length + species + sex"
MODELS = {
    "cement": lambda: ["y ~ .", cl.load("cement")],
    "penguins": lambda: [PENGUINS, cl.load("penguins")],
    "no intercept": lambda: ["body_mass ~ 0 + species * bill_depth + sex", cl.load("penguins")],
    "lags": lambda: ["level ~ lag(level) + poly(year, 2) + I(year > 1920)", cl.load("huron")],
    "logistic": lambda: [cl.glm("low ~ weight + smoker", cl.load("births"))],
    "quasi": lambda: [cl.glm("breaks ~ wool + tension", cl.load("looms"), "quasipoisson")],
    "multinomial": lambda: [
        cl.multinomial("food ~ size + lake", cl.load("alligators"), counts="count")
    ],
    "ordinal": lambda: [
        cl.ordinal("satisfaction ~ type + contact", cl.load("housing"), counts="count")
    ],
}


def lines(explorer):
    """The x and y of each of the model's lines."""
    drawn = [line for line in explorer.figure.axes[0].lines if line.get_linestyle() != "None"]
    return [line.get_xydata().T for line in drawn if len(line.get_xydata())]


@pytest.mark.parametrize("model", MODELS)
def test_every_setting_works_on_axes_that_hold_still(model):
    explorer = cl.explore.variables(*MODELS[model]())
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


def test_ticking_shows_the_lectures_model_and_what_changed():
    explorer = cl.explore.variables("y ~ .", cl.load("cement"))
    explorer.controls["terms"].boxes["x2"].value = True
    assert "52.58 + 1.468 x1 + 0.6623 x2" in explorer.readout.value
    assert "Added x2. R² went from 0.5339 to 0.9787" in explorer.readout.value
    cells = re.findall(r">([^<>]+)</td>", explorer.readout.value)
    old = smf.ols("y ~ x1", cl.load("cement")).fit()
    new = smf.ols("y ~ x1 + x2", cl.load("cement")).fit()
    shown = [float(cell) for cell in cells[cells.index("x1") + 1 :][:4]]
    close(shown, [new.params["x1"], old.params["x1"], new.bse["x1"], old.bse["x1"]], 5e-3)
    explorer.controls["terms"].value = ()
    assert "fitted y = 95.42<" in explorer.readout.value


def test_an_impossible_model_shows_its_reason_and_recovers(d):
    explorer = cl.explore.variables(
        "y ~ x + z + tot", d.assign(tot=d.x + d.z), start=["x", "z", "tot"]
    )
    assert "tot = x + z" in explorer.readout.value
    explorer.controls["terms"].boxes["z"].value = False
    assert 'role="alert"' not in explorer.readout.value


def test_a_view_depends_on_its_settings_alone():
    explorer = cl.explore.variables("y ~ .", cl.load("cement"))
    first = explorer.render(terms=("x1",))[0].png(small=False)
    explorer.render(terms=("x2", "x3", "x4"))[0].png(small=False)
    assert explorer.render(terms=("x1",))[0].png(small=False) == first


def test_one_falling_line_splits_into_three_rising_ones():
    birds = cl.load("penguins").dropna()
    explorer = cl.explore.variables(PENGUINS, birds)
    [(x, y)] = lines(explorer)
    assert y[-1] < y[0]
    explorer.controls["terms"].boxes["species"].value = True
    expected = smf.ols("bill_depth ~ bill_length + species", birds).fit()
    for name, (x, y) in zip(["Adelie", "Chinstrap", "Gentoo"], lines(explorer), strict=True):
        assert y[-1] > y[0]
        close(y, expected.predict(pd.DataFrame({"bill_length": x, "species": name})))
    names = [name for target in scene(explorer)["panels"][0]["targets"] for name in target["names"]]
    assert sorted(names) == sorted(f"row {label}" for label in birds.index)


def test_a_curve_moves_every_term_of_its_column_and_holds_the_rest_at_the_mean():
    cement = cl.load("cement")
    fit = cl.ols("y ~ x1 + x1^2 + x2", cement)
    [(x, y)] = lines(cl.explore.variables(fit, start=fit.terms))
    expected = smf.ols("y ~ x1 + I(x1**2) + x2", cement).fit()
    close(y, expected.predict(pd.DataFrame({"x1": x, "x2": cement["x2"].mean()})))


def test_a_model_with_exposure_is_drawn_as_rates():
    ships = cl.load("ships").query("months > 0")
    fit = cl.glm("incidents ~ type", ships, "poisson", offset="log(months)")
    [(_, y)] = lines(cl.explore.variables(fit))
    totals = ships.groupby("type", observed=True)[["incidents", "months"]].sum()
    close(y, totals["incidents"] / totals["months"], 1e-6)


def test_each_category_has_its_curve():
    voters = cl.load("election")
    curves = lines(cl.explore.variables(cl.multinomial("party ~ ideology", voters)))
    expected = sm.MNLogit(voters["party"].cat.codes, sm.add_constant(voters["ideology"]))
    P = expected.fit(disp=0).predict(sm.add_constant(curves[0][0]))
    close(np.array([y for _, y in curves]).T, P, 1e-5)


def test_a_slopes_picture_does_not_depend_on_its_units():
    def pictures(data):
        explorer = cl.explore.variables("y ~ x1 + x2", data, start=["x1", "x2"])
        return re.findall("<svg.*?</svg>", explorer.readout.value)

    cement = cl.load("cement")
    assert len(pictures(cement)) == 2
    assert pictures(cement) == pictures(cement.assign(x1=1000 * cement["x1"]))


@pytest.mark.parametrize("extra", ["data", "weights"])
def test_a_fit_is_refused_with_other_data_or_weights(extra):
    cars = cl.load("cars")
    given = {"data": cars, "weights": "speed"}
    with pytest.raises(cl.CourseError, match="brings its own data and weights"):
        cl.explore.variables(cl.ols("distance ~ speed", cars), **{extra: given[extra]})
