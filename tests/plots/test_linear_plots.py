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
