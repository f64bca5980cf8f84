import numpy as np
from scipy import stats

import course_lib as cl
from tests.support import close


def test_added_variable_points_have_the_coefficient_as_slope(d):
    fit = cl.ols("y ~ x + z + g", d)
    x, y = cl.plots.added_variable(fit, "z").axes[0].lines[0].get_data()
    close(np.polyfit(x, y, 1)[0], fit.coef["z"])


def test_f_curve_is_the_f_density(d):
    x, y = cl.plots.f_test(cl.extra_ss(cl.ols("y ~ .", d), "g")).axes[0].lines[0].get_data()
    close(y, stats.f.pdf(x, 2, 7))


def test_bands_adjust_the_points_for_other_predictors(d):
    fit = cl.ols("y ~ x + z", d)
    x, y = cl.plots.bands(fit, "x").axes[0].lines[-1].get_data()
    close(y, d.y - fit.coef["z"] * (d.z - d.z.mean()))


def test_figures_have_units_and_a_text_alternative():
    picture = cl.plots.scatter(cl.load("body_fat"), "thigh", "bodyfat")
    bundle, about = picture._repr_mimebundle_()
    assert (picture.axes[0].get_xlabel(), picture.axes[0].get_ylabel()) == (
        "thigh (cm)",
        "bodyfat (%)",
    )
    assert bundle["image/png"].startswith(b"\x89PNG") and "thigh" in about["image/png"]["alt"]


def rows_of(picture):
    return [[tick.get_text() for tick in ax.get_yticklabels()] for ax in picture.axes]


def test_slopes_share_an_axis_only_with_the_same_unit():
    body = cl.load("body_fat")
    fit = cl.ols("bodyfat ~ .", body)
    picture = cl.plots.coefficients(cl.ols("bodyfat ~ triceps", body), fit)
    assert rows_of(picture) == [["triceps"], ["thigh", "midarm"]]
    assert [ax.get_xlabel() for ax in picture.axes] == [
        "difference in bodyfat (%) per mm",
        "difference in bodyfat (%) per cm",
    ]
    close(picture.axes[1].lines[-1].get_xdata(), fit.coef[["thigh", "midarm"]])
    assert len(picture.legends[0].get_texts()) == 2


def test_slopes_of_unknown_unit_stand_alone_and_a_factor_stays_together(d):
    picture = cl.plots.coefficients(cl.ols("y ~ x + z + g", d))
    assert [len(rows) for rows in rows_of(picture)] == [1, 1, 2]


def test_many_slopes_each_appear_once():
    fit = cl.ols("crime ~ .", cl.load("crime"))
    assert sum(rows_of(cl.plots.coefficients(fit)), []) == list(fit.coef.index[1:])


def test_added_variable_axes_have_units():
    ax = cl.plots.added_variable(cl.ols("bodyfat ~ .", cl.load("body_fat")), "thigh").axes[0]
    assert ax.get_xlabel() == "thigh (cm), others removed"
    assert ax.get_ylabel() == "bodyfat (%), others removed"


def test_a_multinomial_models_equations_share_each_predictors_axis():
    fit = cl.multinomial("species ~ bill_depth + sex", cl.load("penguins").dropna())
    assert rows_of(cl.plots.coefficients(fit)) == [
        ["Chinstrap: bill_depth", "Gentoo: bill_depth"],
        ["Chinstrap: sex[male]", "Gentoo: sex[male]"],
    ]
